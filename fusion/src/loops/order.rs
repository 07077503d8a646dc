//! Orders each straight run of statements for a simple pipeline: few values alive at once, loads next to each other,
//! and no float result needed by the very next instruction.

use rustc_hash::FxHashMap;

use super::{Access, ExprKind, Function, Module, Statement, Step, VariableId, walk};
use crate::Machine;
use crate::machine::Registers;
use crate::scalar::{Element, Op};

/// How many ready statements are compared, and how far a load may move up.
const WINDOW: usize = 48;
/// In statements, of what is computed only when a user asks for it.
const LARGEST_LAZY_TREE: usize = 8;

pub fn order(module: &mut Module) {
    let machine = module.machine;
    for function in module.functions.iter_mut().filter(|_| machine.is_specific) {
        let mut body = std::mem::take(&mut function.body);
        let mut facts = Facts { function, machine, reads: FxHashMap::default(), mutable: Vec::new() };
        walk(&body, &mut |statement| {
            statement.variables().into_iter().for_each(|variable| *facts.reads.entry(variable).or_default() += 1);
            facts.mutable.extend(if let Statement::Declare(variable, _) = statement { Some(*variable) } else { None });
        });
        facts.mutable.sort_unstable();
        facts.block(&mut body);
        function.body = body;
    }
}

struct Facts<'a> {
    function: &'a Function,
    machine: Machine,
    reads: FxHashMap<VariableId, usize>,
    mutable: Vec<VariableId>,
}

/// One statement of a run.
#[derive(Default)]
struct Item {
    /// The items whose values it reads, and those that must only come before it.
    operands: Vec<usize>,
    after: Vec<usize>,
    registers: Registers,
    /// How many reads of its value are still to come, those after the run included.
    unread: usize,
    is_load: bool,
    is_float_arithmetic: bool,
    /// Placed just before its first user.
    is_lazy: bool,
    depth: usize,
}

impl Facts<'_> {
    fn block(&self, statements: &mut Vec<Statement>) {
        let mut run = Vec::new();
        for mut statement in std::mem::take(statements) {
            if matches!(statement, Statement::Let(..) | Statement::Store(..) | Statement::Assign(..)) {
                run.push(statement);
                continue;
            }
            statement.blocks_mut().into_iter().for_each(|block| self.block(block));
            statements.extend(self.ordered(std::mem::take(&mut run)));
            statements.push(statement);
        }
        statements.extend(self.ordered(run));
    }

    fn ordered(&self, run: Vec<Statement>) -> Vec<Statement> {
        let mut list = List { items: self.items(&run), order: Vec::new(), is_placed: vec![false; run.len()] };
        let unread: Vec<usize> = list.items.iter().map(|item| item.unread).collect();
        list.keep_few_alive();
        list.items.iter_mut().zip(unread).for_each(|(item, unread)| item.unread = unread);
        if self.machine.has_pipelined_loads() {
            list.group_loads(self.spare_registers(&run));
            list.part_float_neighbours();
        }
        let mut run: Vec<Option<Statement>> = run.into_iter().map(Some).collect();
        list.order.into_iter().filter_map(|position| run[position].take()).collect()
    }

    /// What is left beside the values from outside the run, its pointers and a loop counter.
    fn spare_registers(&self, run: &[Statement]) -> Registers {
        let own: Vec<_> = run
            .iter()
            .filter_map(|it| if let Statement::Let(variable, _) = it { Some(*variable) } else { None })
            .collect();
        let (mut values, mut pointers) = (Vec::new(), Vec::new());
        for statement in run {
            pointers.extend(statement.accesses().iter().map(|it| (it.buffer, it.variables().collect::<Vec<_>>())));
            for expr in statement.exprs() {
                expr.walk(&mut |expr| match expr.kind {
                    ExprKind::Variable(variable) if own.binary_search(&variable).is_err() => {
                        values.push((Ok(variable), expr.element.clone()))
                    }
                    ExprKind::Constant(it) if it.scalar.is_float() || it.as_integer().abs() > 255 => {
                        values.push((Err(it.bits()), expr.element.clone()))
                    }
                    _ => {}
                });
            }
        }
        values.sort_by_key(|value| value.0);
        values.dedup();
        pointers.sort_unstable();
        pointers.dedup();
        let held: Registers = values.iter().map(|value| self.machine.registers_of(&value.1)).sum();
        self.machine.register_file() - held - Registers::integer(pointers.len() as i32 + 1)
    }

    fn items(&self, run: &[Statement]) -> Vec<Item> {
        let mut items: Vec<Item> = Vec::new();
        let (mut definitions, mut touches) = (FxHashMap::default(), FxHashMap::<VariableId, Vec<usize>>::default());
        let (mut loads, mut stores, mut trees): (Vec<(usize, &Access)>, Vec<(usize, &Access)>, Vec<usize>) =
            Default::default();
        for (position, statement) in run.iter().enumerate() {
            let (variables, value) = (statement.variables(), statement.exprs()[0]);
            let mut item = Item {
                operands: variables.iter().filter_map(|it| definitions.get(it).copied()).collect(),
                ..Item::default()
            };
            let mutable: Vec<VariableId> =
                variables.into_iter().filter(|it| self.mutable.binary_search(it).is_ok()).collect();
            let assigned = if let Statement::Assign(variable, _) = statement { Some(*variable) } else { None };
            for variable in mutable.iter().chain(&assigned) {
                let earlier = touches.entry(*variable).or_default();
                item.after.extend(earlier.iter().filter(|&&it| {
                    assigned == Some(*variable)
                        || matches!(run[it], Statement::Assign(target, _) if target == *variable)
                }));
                earlier.push(position);
            }
            item.after.retain(|&it| it != position);
            let clashes = |access: &Access, others: &[(usize, &Access)]| -> Vec<usize> {
                others
                    .iter()
                    .filter(|other| self.may_overlap(access, &run[other.0], other.1, statement))
                    .map(|other| other.0)
                    .collect()
            };
            if let ExprKind::Load(access) = &value.kind {
                item.is_load = true;
                item.after.extend(clashes(access, &stores));
                loads.push((position, access));
            }
            if let Statement::Store(access, _) = statement {
                item.after.extend([clashes(access, &loads), clashes(access, &stores)].concat());
                stores.push((position, access));
            }
            let tree = 1 + item.operands.iter().map(|&it| trees[it]).sum::<usize>();
            if let Statement::Let(variable, _) = statement {
                definitions.insert(*variable, position);
                item.unread = self.reads.get(variable).copied().unwrap_or(0);
                item.registers = self.machine.registers_of(&value.element);
                let is_cheap =
                    item.is_load || matches!(value.kind, ExprKind::Op(Op::Convert | Op::UnpackBytes { .. }, _));
                item.is_lazy = (is_cheap || (item.unread == 1 && tree <= LARGEST_LAZY_TREE))
                    && mutable.is_empty()
                    && item.after.is_empty()
                    && item.operands.iter().all(|&it| items[it].is_lazy);
            }
            let is_float = matches!(value.element, Element::Scalar(scalar) if scalar.is_float());
            item.is_float_arithmetic = is_float && matches!(value.kind, ExprKind::Op(..));
            item.depth =
                item.operands.iter().map(|&it| items[it].depth).max().unwrap_or(0) + usize::from(!item.is_lazy);
            trees.push(tree.min(LARGEST_LAZY_TREE));
            items.push(item);
        }
        items
    }

    fn may_overlap(&self, a: &Access, first: &Statement, b: &Access, second: &Statement) -> bool {
        if self.function.owner(a.buffer) != self.function.owner(b.buffer) {
            return false;
        }
        let cell = crate::layout::size_and_alignment(&self.function.type_at(a)).0.max(1) as i64;
        let cells = |access: &Access, statement: &Statement| match access.spread {
            Some(spread) => i64::from(spread.cells) * spread.stride.abs() / cell,
            None => i64::from(statement.exprs()[0].element.bytes()) / cell,
        };
        let reach = cells(a, second).max(cells(b, first));
        let differs = |(depth, steps): (usize, (&Step, &Step))| match steps {
            (Step::Field(a), Step::Field(b)) => a != b,
            (Step::Item(x), Step::Item(y)) if x.terms == y.terms && x.constant != y.constant => {
                (depth + 1 < a.path.len() && reach == 1) || (x.constant - y.constant).abs() >= reach
            }
            _ => false,
        };
        a.buffer != b.buffer || !a.path.iter().zip(&b.path).enumerate().any(differs)
    }
}

struct List {
    items: Vec<Item>,
    order: Vec<usize>,
    is_placed: Vec<bool>,
}

impl List {
    /// Takes, again and again, the ready statement that leaves the fewest values alive.
    fn keep_few_alive(&mut self) {
        let mut waiting: Vec<usize> = (0..self.items.len()).filter(|&it| !self.items[it].is_lazy).collect();
        while !waiting.is_empty() {
            let is_there = |it: &usize| self.is_placed[*it] || self.items[*it].is_lazy;
            let is_ready = |at: &usize| {
                let item = &self.items[waiting[*at]];
                item.operands.iter().chain(&item.after).all(is_there)
            };
            let ready = (0..waiting.len()).filter(is_ready).take(WINDOW);
            let best = ready.min_by_key(|&at| (self.growth(waiting[at]), self.items[waiting[at]].depth));
            self.place(waiting.remove(best.expect("the first waiting statement is ready")));
        }
        (0..self.items.len()).for_each(|position| self.place(position));
    }

    /// How many more values are alive after `position` and what it still needs.
    fn growth(&self, position: usize) -> i32 {
        let (mut placed, mut reads, mut next) = (vec![position], Vec::new(), 0);
        while let Some(&current) = placed.get(next) {
            for &operand in &self.items[current].operands {
                reads.push(operand);
                if !self.is_placed[operand] && !placed.contains(&operand) {
                    placed.push(operand);
                }
            }
            next += 1;
        }
        reads.sort_unstable();
        let dying = reads.chunk_by(|a, b| a == b).filter(|same| same.len() == self.items[same[0]].unread).count();
        let born = placed.iter().filter(|&&it| self.items[it].unread > 0).count();
        // An accumulator's next value takes its register.
        let replaces =
            !self.items[position].is_lazy && self.items[position].depth == 1 && self.items[position].unread > 0;
        born as i32 - dying as i32 - i32::from(replaces)
    }

    fn place(&mut self, position: usize) {
        if std::mem::replace(&mut self.is_placed[position], true) {
            return;
        }
        for needed in [self.items[position].operands.clone(), self.items[position].after.clone()].concat() {
            self.place(needed);
        }
        self.items[position].operands.clone().into_iter().for_each(|operand| self.items[operand].unread -= 1);
        self.order.push(position);
    }

    fn needs(&self, later: usize, earlier: usize) -> bool {
        self.items[later].operands.contains(&earlier) || self.items[later].after.contains(&earlier)
    }

    /// Moves each load up to the loads before it, while there is a register to keep its value in.
    fn group_loads(&mut self, spare: Registers) {
        let mut free = Vec::new();
        let (mut now, mut last_load) = (spare, None);
        for at in 0..self.order.len() {
            let position = self.order[at];
            for operand in self.items[position].operands.clone() {
                self.items[operand].unread -= 1;
                if self.items[operand].unread == 0 {
                    now = now + self.items[operand].registers;
                }
            }
            let needed = self.items[position].registers;
            now = now - needed;
            free.push(now);
            if !self.items[position].is_load {
                continue;
            }
            let fits = |to: &usize| {
                at - to <= WINDOW
                    && free[to - 1..at].iter().all(|free| free.has_room_for(needed))
                    && !self.order[to - 1..at].iter().any(|&earlier| self.needs(position, earlier))
            };
            let to = last_load.map(|last: usize| last + 1).filter(fits).unwrap_or(at);
            if to < at {
                self.order[to..=at].rotate_right(1);
                free.pop();
                free.insert(to, free[to - 1]);
                free[to..].iter_mut().for_each(|free| *free = *free - needed);
            }
            last_load = Some(to);
        }
    }

    /// Puts a later statement between a float operation and a user that follows it at once.
    fn part_float_neighbours(&mut self) {
        for at in 1..self.order.len() {
            let previous = self.order[at - 1];
            if !self.items[previous].is_float_arithmetic || !self.items[self.order[at]].operands.contains(&previous) {
                continue;
            }
            let is_free =
                |from: &usize| !self.order[at - 1..*from].iter().any(|&earlier| self.needs(self.order[*from], earlier));
            let is_instruction = |from: &usize| self.items[self.order[*from]].registers != Registers::default();
            if let Some(from) = (at + 1..self.order.len()).take(WINDOW).filter(is_instruction).find(is_free) {
                let is_load = |from: &usize| self.items[self.order[*from]].is_load && is_free(from);
                let count = if is_load(&from) { (from..self.order.len()).take_while(is_load).count() } else { 1 };
                self.order[at..from + count].rotate_right(count);
            }
        }
    }
}
