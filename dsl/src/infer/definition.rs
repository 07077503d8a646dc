//! Infers one function, node, constant or test: its signature, then its body, then what it generalises.

use sizes::Variable;

use super::claims::{comparison, is_claim};
use super::conditions::{Inherited, Need, Why};
use super::draft::{Scheme, Term};
use super::elaborate::Elaborator;
use super::generalise::Scope;
use super::inference::Inference;
use super::memory::Memory;
use super::mismatch::Role;
use super::names::duplicates;
use super::size_table::{Purpose, State};
use super::timing::figure;
use super::types::{Node, Ty, TypeVariableInfo, Types};
use crate::core::generic::{Body, Bound, Definition, DefinitionKind, TypeVariable};
use crate::core::{CostClaim, Local, Pattern, Primitive, Timing};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::{self, Clause, Leaf, Linkage, Name, PatternKind};

struct Signature {
    scope: Scope,
    /// The variables that it names.
    sizes: Vec<Variable>,
    types: Vec<TypeVariable>,
    parameters: Vec<Ty>,
    result: Ty,
    timing: Timing,
    claims: Vec<CostClaim>,
}

/// A definition, and for each position among its conditions the callee that asked for it.
pub(super) type Inferred = (Definition, Vec<(usize, Inherited)>);

impl<'a> Inference<'a> {
    /// What was made of it, and whether that is sound.
    pub fn definition(mut self, written: &'a tree::Definition) -> (Option<Inferred>, Result<(), Vec<Diagnostic>>) {
        self.check_linkage(written);
        let signature = self.signature(written);
        let code = written.body.as_ref().map(|body| self.code(written, body, &signature));
        let inferred = self.conclude(written, signature, code);
        (inferred, self.finish(()))
    }

    /// Stands in for a definition whose body is faulty or not yet inferred.
    pub fn signature_alone(mut self, written: &'a tree::Definition) -> Option<Definition> {
        let signature = self.signature(written);
        let inferred = self.conclude(written, signature, None);
        Some(self.finish(inferred).ok()??.0)
    }

    fn check_linkage(&mut self, written: &tree::Definition) {
        let name = &self.names.item(self.item).name;
        let refusal = match written.linkage {
            Linkage::Internal => None,
            Linkage::Builtin if self.names.syntax.modules[self.module].standard => None,
            Linkage::Builtin => Some((Code::Syntax, "only the prelude has `builtin` functions", "write `extern fn`")),
            Linkage::Extern { .. } if written.kind == DefinitionKind::Node => {
                Some((Code::Syntax, "there is no `extern node`", "write `extern fn`: C keeps its own state"))
            }
            Linkage::Export | Linkage::Extern { .. } => return self.refuse_gaps(written),
        };
        if let Some((code, message, hint)) = refusal {
            self.report(Diagnostic::new(code, message).label(name.span, "declared here").hint(hint));
        }
    }

    /// What C sees must not depend on inference.
    fn refuse_gaps(&mut self, written: &tree::Definition) {
        let unannotated = written.parameters.iter().filter(|parameter| parameter.ty.is_none());
        let mut gaps: Vec<_> = unannotated.map(|parameter| parameter.pattern.span).collect();
        for annotation in written.annotations() {
            annotation
                .for_each_leaf(&mut |leaf| gaps.extend(if let Leaf::Hole(span) = leaf { Some(span) } else { None }));
        }
        if !gaps.is_empty() {
            let name = &self.names.item(self.item).name.text;
            let diagnostic =
                Diagnostic::new(Code::Export, format!("C sees `{name}`, so its types must be written in full"));
            let diagnostic = gaps.into_iter().fold(diagnostic, |all, gap| all.label(gap, "left to inference"));
            self.report(diagnostic.hint("annotate it with concrete sizes, as in `x: [64]f32`"));
        }
    }

    fn signature(&mut self, written: &'a tree::Definition) -> Signature {
        self.report_all(duplicates(&written.sizes, "size"));
        let mut sizes: Vec<_> = written.sizes.iter().map(|name| self.rigid_size(name)).collect();
        let (size_names, type_names) = self.new_names(written.annotations());
        sizes.extend(size_names.into_iter().map(|name| self.rigid_size(name)));
        let types = type_names.into_iter().map(|name| self.rigid_type(name)).collect();

        let scope = self.open_scope();
        let parameters = written.parameters.iter().map(|one| self.annotation_or_unknown(one.ty.as_ref())).collect();
        let result = match &written.result {
            None if written.kind == DefinitionKind::Test => Types::BOOL,
            None if written.linkage != Linkage::Internal => Types::UNIT,
            result => self.annotation_or_unknown(result.as_ref()),
        };
        written
            .clauses
            .iter()
            .filter(|it| figure(written, it).is_none() && !is_claim(it))
            .for_each(|clause| self.clause(clause));
        self.note_signature_grades(written);
        Signature {
            scope,
            sizes,
            types,
            parameters,
            result,
            timing: self.timing(written),
            claims: self.claims(written),
        }
    }

    fn rigid_size(&mut self, name: &'a Name) -> Variable {
        let (variable, size) = self.size_variable(State::Rigid, Purpose::Named(name.text.clone()), name.span);
        self.bind_size(&name.text, size);
        variable
    }

    fn rigid_type(&mut self, name: &'a Name) -> TypeVariable {
        let variable = self.types.variables.push(TypeVariableInfo { name: Some(name.text.clone()), bound: None });
        self.type_names.bind(&name.text, self.types.add(Node::Variable(variable)));
        variable
    }

    fn clause(&mut self, clause: &'a Clause) {
        let (left, relation, right) = match clause {
            Clause::Bound { variable, bound } => return self.bound(variable, bound),
            Clause::Condition(left, relation, right) => (left, relation, right),
        };
        let span = left.span.to(right.span);
        let (Some(left), Some(right)) = (self.polynomial(left), self.polynomial(right)) else {
            return self.is_faulty = true;
        };
        let condition = comparison(&left, *relation, &right);
        if condition.variables().any(|variable| self.sizes.is_free(variable)) {
            let diagnostic = Diagnostic::new(Code::Syntax, "a condition cannot have a `_`");
            return self.report(diagnostic.label(span, "in this condition").hint("name the size in the signature"));
        }
        self.assumptions.push(condition.clone());
        self.need(condition, Code::SizeCondition, span, Why::Written);
    }

    fn bound(&mut self, variable: &Name, written: &Name) {
        let ty = self.type_variable(variable);
        let Some(bound) = Bound::ALL.into_iter().find(|bound| bound.name() == &*written.text) else {
            self.types.set(ty, Node::Error);
            let diagnostic = Diagnostic::new(Code::UnknownName, format!("unknown bound `{}`", written.text));
            return self.report(diagnostic.label(written.span, "not a bound").hint("write `num`, `int` or `float`"));
        };
        let Node::Variable(id) = self.types.node(ty) else { return };
        match self.types.variables[id].bound {
            None | Some(Bound::Num) => self.types.variables[id].bound = Some(bound),
            Some(earlier) if earlier == bound || bound == Bound::Num => {}
            Some(_) => self.report(
                Diagnostic::new(Code::TypeMismatch, format!("`{}` cannot be both `int` and `float`", variable.text))
                    .label(written.span, "the second bound")
                    .hint("write `num` for either"),
            ),
        }
    }

    fn code(
        &mut self,
        written: &'a tree::Definition,
        body: &'a tree::Expr,
        signature: &Signature,
    ) -> (Vec<Pattern>, Term) {
        let has_memory = matches!(written.kind, DefinitionKind::Node | DefinitionKind::Test);
        self.context = if has_memory { Memory::Declared } else { Memory::Stateless };
        let patterns = self.bind_parameters(&written.parameters, &signature.parameters);
        let value = self.expression(body);
        let role = match &written.result {
            Some(annotation) => Role::Annotated(annotation.span),
            None if written.kind == DefinitionKind::Test => Role::Condition,
            None => Role::NoResult,
        };
        self.expect(&value, signature.result, role);
        if written.kind == DefinitionKind::Constant {
            self.refuse_externs_in_constant(&value);
        }
        (patterns, value)
    }

    /// `None` if anything is faulty.
    fn conclude(
        &mut self,
        written: &tree::Definition,
        signature: Signature,
        code: Option<(Vec<Pattern>, Term)>,
    ) -> Option<Inferred> {
        let Signature { scope, sizes, types, parameters, result, timing, claims } = signature;
        let ty = self.types.add(Node::Function(parameters.as_slice().into(), result, Memory::Stateless));
        let inferred = self.generalise(scope, ty);
        self.solve_memory(ty, written.kind);
        let scheme =
            Scheme { sizes: [sizes, inferred.sizes].concat(), types: [types, inferred.types].concat(), ..inferred };
        let inherited = scheme.needs.iter().enumerate().filter_map(|(at, need)| Some((at, self.inherited(need)?)));
        let inherited = inherited.collect();

        let item = self.names.item(self.item);
        let exported = written.linkage == Linkage::Export && self.module == self.names.syntax.root();
        let is_recursive = self.environment.plan.is_recursive[self.item];
        let grades = self.solved_grades();
        let mut elaborator = Elaborator::new(self);
        let generics = elaborator.generics(&scheme, written.sizes.len());
        let parameter = |(position, (one, ty)): (usize, (&tree::Parameter, Ty))| {
            let name = match &one.pattern.kind {
                PatternKind::Bind(name) => name.text.to_string(),
                _ => format!("argument{}", position + 1),
            };
            Local { name, ty: elaborator.ty(ty), span: one.pattern.span }
        };
        let parameters = written.parameters.iter().zip(parameters).enumerate().map(parameter).collect();
        let result = elaborator.ty(result);
        let body = match (code, written.linkage) {
            (Some((patterns, value)), _) => elaborator.code(patterns, value),
            (None, Linkage::Builtin) => Body::Primitive(Primitive::from_name(&item.name.text)?),
            (None, linkage) => Body::Extern { pure: linkage == Linkage::Extern { pure: true }, timing },
        };
        let definition = Definition {
            name: item.name.text.to_string(),
            documentation: item.documentation.clone(),
            span: item.name.span,
            kind: written.kind,
            exported,
            is_recursive,
            generics,
            parameters,
            result,
            grades,
            claims,
            body,
        };
        Some((definition, inherited))
    }

    pub fn inherited(&mut self, need: &Need) -> Option<Inherited> {
        let Why::Callee(callee, position, sizes) = &need.why else { return None };
        let sizes = sizes.iter().map(|&size| self.sizes.value(size)).collect();
        Some(Inherited { callee: *callee, position: *position, sizes })
    }
}
