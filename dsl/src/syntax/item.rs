//! Builds items, and the types and patterns in them.

use super::literal;
use super::reader::{Bracketed, Pair, Parts, Read, Reader, Rule, bracketed};
use super::tree::*;
use crate::core::generic::DefinitionKind;

impl Reader {
    pub fn item(&mut self, pair: Pair, documentation: String) -> Read<Item> {
        let span = self.span(&pair);
        let (name, kind) = match pair.as_rule() {
            Rule::function | Rule::declaration => self.function(Parts::of(pair))?,
            Rule::constant => {
                let (name, definition) = self.constant(pair)?;
                (name, ItemKind::Definition(definition.into()))
            }
            Rule::test => self.test(Parts::after_keyword(pair))?,
            Rule::import => self.import(Parts::after_keyword(pair))?,
            rule => self.named_item(rule, Parts::after_keyword(pair))?,
        };
        Ok(Item { name, documentation, kind, span })
    }

    fn named_item(&mut self, rule: Rule, mut parts: Parts) -> Read<(Name, ItemKind)> {
        parts.accept(Rule::TYPE);
        let name = self.name(parts.take_one());
        let kind = match rule {
            Rule::size_item => ItemKind::Size(self.expression(parts.take_one())?),
            Rule::alias => ItemKind::Alias(self.ty(parts.take_one())?),
            Rule::struct_item => {
                let member = |mut member: Parts| Ok((self.name(member.take_one()), self.ty(member.take_one())?));
                ItemKind::Struct(parts.map(Parts::of).map(member).collect::<Read<_>>()?)
            }
            Rule::enum_item => {
                ItemKind::Enum(parts.map(|variant| self.variant(Parts::of(variant))).collect::<Read<_>>()?)
            }
            _ => ItemKind::ExternType(self.maybe_grade(parts.next())?),
        };
        Ok((name, kind))
    }

    fn variant(&mut self, mut parts: Parts) -> Read<(Name, Option<Type>)> {
        let name = self.name(parts.take_one());
        let Some(brackets) = parts.next() else { return Ok((name, None)) };
        Ok((name, Some(Type { span: self.span(&brackets), ..self.ty(payload(brackets))? })))
    }

    fn import(&mut self, mut parts: Parts) -> Read<(Name, ItemKind)> {
        let target = parts.take_one();
        let name = self.name(parts.last().unwrap_or_else(|| target.clone()));
        Ok(match target.as_rule() {
            Rule::string => (name, ItemKind::ImportFile(self.text(target)?)),
            _ => (name, ItemKind::ImportStandard(self.name(target))),
        })
    }

    pub fn text(&mut self, pair: Pair) -> Read<Name> {
        let span = self.span(&pair);
        Ok(Name { text: literal::text(pair.as_str(), span)?.into(), span })
    }

    fn test(&mut self, mut parts: Parts) -> Read<(Name, ItemKind)> {
        let title = self.text(parts.take_one())?;
        let body = self.primary(parts.take_one())?;
        Ok((title, ItemKind::Definition(without_parameters(DefinitionKind::Test, body).into())))
    }

    pub fn constant(&mut self, pair: Pair) -> Read<(Name, Definition)> {
        let mut parts = Parts::after_keyword(pair);
        let name = self.name(parts.take_one());
        let result = self.maybe_ty(parts.accept_before(&[Rule::expression]))?;
        let clauses = self.clauses(parts.accept(Rule::clauses))?;
        let value = self.expression(parts.take_one())?;
        Ok((name, Definition { result, clauses, ..without_parameters(DefinitionKind::Constant, value) }))
    }

    fn function(&mut self, mut parts: Parts) -> Read<(Name, ItemKind)> {
        let linkage = match parts.accept_before(&[Rule::header]).map(|keyword| keyword.as_rule()) {
            Some(Rule::EXPORT) => Linkage::Export,
            Some(Rule::EXTERN) => Linkage::Extern { pure: parts.accept(Rule::PURE).is_some() },
            Some(_) => Linkage::Builtin,
            None => Linkage::Internal,
        };
        let mut header = Parts::of(parts.take_one());
        let is_node = header.take_one().as_rule() == Rule::NODE;
        let name = self.name(header.take_one());
        let definition = Definition {
            kind: if is_node { DefinitionKind::Node } else { DefinitionKind::Function },
            linkage,
            sizes: header.accept(Rule::size_names).map(|names| self.names(names)).unwrap_or_default(),
            parameters: self.parameters(header.take_one())?,
            result: self.maybe_ty(header.accept_before(&[Rule::clauses]))?,
            grade: self.maybe_grade(header.accept(Rule::grade))?,
            clauses: self.clauses(header.next())?,
            body: parts.next().map(|block| self.primary(block)).transpose()?,
        };
        Ok((name, ItemKind::Definition(definition.into())))
    }

    pub fn parameters(&mut self, pair: Pair) -> Read<Vec<Parameter>> {
        pair.into_inner().map(|parameter| self.parameter(parameter)).collect()
    }

    pub fn parameter(&mut self, pair: Pair) -> Read<Parameter> {
        let mut parts = Parts::of(pair);
        let pattern = self.pattern(parts.take_one())?;
        let ty = self.maybe_ty(parts.accept_before(&[Rule::grade]))?;
        Ok(Parameter { pattern, ty, grade: self.maybe_grade(parts.next())? })
    }

    fn clauses(&mut self, pair: Option<Pair>) -> Read<Vec<Clause>> {
        pair.into_iter().flat_map(Parts::after_keyword).map(|clause| self.clause(clause)).collect()
    }

    fn clause(&mut self, pair: Pair) -> Read<Clause> {
        let is_bound = pair.as_rule() == Rule::bound;
        let mut parts = Parts::of(pair);
        if is_bound {
            return Ok(Clause::Bound { variable: self.name(parts.take_one()), bound: self.name(parts.take_one()) });
        }
        let left = self.expression(parts.take_one())?;
        let Some(Operator::Binary(relation)) = Operator::from_symbol(parts.take_one().as_str()) else {
            unreachable!("every relation is a binary operator")
        };
        Ok(Clause::Condition(left, relation, self.expression(parts.take_one())?))
    }

    fn maybe_ty(&mut self, pair: Option<Pair>) -> Read<Option<Type>> {
        pair.map(|pair| self.ty(pair)).transpose()
    }

    pub fn ty(&mut self, pair: Pair) -> Read<Type> {
        let span = self.span(&pair);
        Ok(Type { kind: self.nested(1, span, |reader| reader.type_kind(pair))?, span })
    }

    fn type_kind(&mut self, pair: Pair) -> Read<TypeKind> {
        Ok(match pair.as_rule() {
            Rule::hole => TypeKind::Hole,
            Rule::qualified => TypeKind::Named(self.names(pair)),
            Rule::type_variable => TypeKind::Variable(self.name(pair)),
            Rule::singleton => TypeKind::Singleton(self.expression(Parts::of(pair).take_one())?.into()),
            Rule::bracket_type => {
                let mut parts = Parts::of(pair);
                let size = self.expression(parts.take_one())?.into();
                match self.maybe_ty(parts.next())? {
                    Some(element) => TypeKind::Array(size, element.into()),
                    None => TypeKind::Index(size),
                }
            }
            Rule::tuple_type => match bracketed(pair, |part| self.ty(part))? {
                Bracketed::Group(only) => only.kind,
                Bracketed::Tuple(parts) => TypeKind::Tuple(parts),
            },
            _ => {
                let span = self.span(&pair);
                let mut parts = Parts::of(pair);
                let is_node = parts.take_one().as_rule() == Rule::NODE;
                let parameters = match bracketed(parts.take_one(), |part| self.ty(part))? {
                    Bracketed::Group(only) => vec![only],
                    Bracketed::Tuple(parameters) => parameters,
                };
                let result = self.maybe_ty(parts.next())?.unwrap_or_else(|| Type::unit(span));
                TypeKind::Function { is_node, parameters, result: result.into() }
            }
        })
    }

    pub fn pattern(&mut self, pair: Pair) -> Read<Pattern> {
        let span = self.span(&pair);
        Ok(Pattern { kind: self.nested(1, span, |reader| reader.pattern_kind(pair))?, span })
    }

    fn pattern_kind(&mut self, pair: Pair) -> Read<PatternKind> {
        Ok(match pair.as_rule() {
            Rule::hole => PatternKind::Ignore,
            Rule::name => PatternKind::Bind(self.name(pair)),
            Rule::boolean => PatternKind::Literal(self.primary(pair)?.into()),
            Rule::number_pattern => PatternKind::Literal(self.expression(pair)?.into()),
            Rule::named_pattern => {
                let mut parts = Parts::of(pair);
                let mut path = self.names(parts.take_one());
                match parts.next() {
                    None if path.len() == 1 => PatternKind::Bind(path.remove(0)),
                    None => PatternKind::Variant(path, None),
                    Some(held) => PatternKind::Variant(path, Some(self.pattern(payload(held))?.into())),
                }
            }
            rule => match bracketed(pair, |part| self.pattern(part))? {
                Bracketed::Group(only) => only.kind,
                Bracketed::Tuple(parts) if rule == Rule::pattern => PatternKind::Alternatives(parts),
                Bracketed::Tuple(parts) => PatternKind::Tuple(parts),
            },
        })
    }
}

/// What the brackets after a variant hold. As in a call, a comma after a single part does not make a tuple.
fn payload(brackets: Pair) -> Pair {
    let mut parts = Parts::of(brackets.clone()).filter(|part| part.as_rule() != Rule::comma);
    parts.next().filter(|_| parts.next().is_none()).unwrap_or(brackets)
}

fn without_parameters(kind: DefinitionKind, body: Expr) -> Definition {
    Definition {
        kind,
        linkage: Linkage::Internal,
        sizes: Vec::new(),
        parameters: Vec::new(),
        result: None,
        grade: None,
        clauses: Vec::new(),
        body: Some(body),
    }
}
