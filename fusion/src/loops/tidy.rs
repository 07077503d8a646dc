//! Makes the statements read as a person would write them: no unused variable, and small expressions in one piece.
//!
//! The order of operations stays as it is.

use index_vec::IndexVec;

use super::{Expr, ExprKind, Function, Module, Statement, Variable, VariableId, walk};
use crate::scalar::Op;

/// In operations, loads and variables.
const LARGEST_EXPRESSION: usize = 12;

pub fn tidy(module: &mut Module) {
    for Function { body, variables, .. } in &mut module.functions {
        let mut reads = IndexVec::from_vec(vec![0; variables.len()]);
        walk(body, &mut |statement| statement.variables().into_iter().for_each(|variable| reads[variable] += 1));
        let mut tidier = Tidier { reads, variables };
        tidier.drop_unread(body);
        tidier.nest(body);
    }
}

struct Tidier<'a> {
    reads: IndexVec<VariableId, u32>,
    variables: &'a IndexVec<VariableId, Variable>,
}

impl Tidier<'_> {
    fn drop_unread(&mut self, statements: &mut Vec<Statement>) {
        for mut statement in std::mem::take(statements).into_iter().rev() {
            statement.blocks_mut().into_iter().for_each(|block| self.drop_unread(block));
            let is_idle = match &statement {
                Statement::Let(variable, _) => self.reads[*variable] == 0,
                Statement::Assign(variable, value) => value.kind == ExprKind::Variable(*variable),
                Statement::For(_) | Statement::If(..) => statement.blocks().iter().all(|block| block.is_empty()),
                _ => false,
            };
            match is_idle {
                true => statement.variables().into_iter().for_each(|variable| self.reads[variable] -= 1),
                false => statements.push(statement),
            }
        }
        statements.reverse();
    }

    /// Moves a value that is read once into the next statement, if that is where it is read.
    fn nest(&mut self, statements: &mut Vec<Statement>) {
        for mut statement in std::mem::take(statements) {
            statement.blocks_mut().into_iter().for_each(|block| self.nest(block));
            if let Statement::Declare(variable, Some(Expr { kind: ExprKind::Variable(first), .. })) = statement
                && self.reads[first] == 1
                && let Some(earlier) =
                    statements.iter_mut().rev().take(64).find(|it| matches!(it, Statement::Let(of, _) if *of == first))
            {
                *earlier = Statement::Declare(variable, Some(earlier.exprs()[0].clone()));
                continue;
            }
            while let Some(Statement::Let(variable, value)) = statements.last()
                && self.reads[*variable] == 1
                && !matches!(statement, Statement::For(_))
                && self.move_into(*variable, value, &mut statement)
            {
                statements.pop();
            }
            statements.push(statement);
        }
    }

    fn move_into(&self, variable: VariableId, value: &Expr, statement: &mut Statement) -> bool {
        let is_plain = matches!(&value.kind, ExprKind::Op(Op::Convert, operands) if size(&operands[0]) == 1);
        let is_named = self.variables[variable].name.is_some() && !is_plain;
        let is_assigned = matches!(statement, Statement::Assign(..));
        statement.exprs_mut().into_iter().any(|whole| {
            let is_all = whole.kind == ExprKind::Variable(variable);
            let fits = is_all || size(whole) + size(value) <= LARGEST_EXPRESSION;
            fits && (!is_named || (is_all && is_assigned)) && replace(whole, variable, value)
        })
    }
}

fn size(expr: &Expr) -> usize {
    1 + expr.operands().iter().map(size).sum::<usize>()
}

fn replace(expr: &mut Expr, variable: VariableId, value: &Expr) -> bool {
    if expr.kind == ExprKind::Variable(variable) {
        expr.kind = value.kind.clone();
        return true;
    }
    expr.operands_mut().iter_mut().any(|operand| replace(operand, variable, value))
}
