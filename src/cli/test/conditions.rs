//! A part of `&&` or `||` that is known while compiling leaves no code behind, and so no values. This keeps it as code.

use dsl::core::generic::{Body, Definition, Expr, Form};
use dsl::core::{ExprKind, Statement};

pub fn keep(test: &mut Definition) {
    if let Body::Code { value, .. } = &mut test.body {
        visit(value);
    }
}

fn visit(expr: &mut Expr) {
    match &mut expr.kind {
        ExprKind::Staged(Form::StaticIf(condition, then, otherwise)) => {
            let is_constant = |branch: &Expr| matches!(branch.kind, ExprKind::Staged(Form::Bool(_)));
            let (mut condition, is_both) = (condition.clone(), is_constant(otherwise));
            let constant = [&*otherwise, &*then].into_iter().find(|branch| is_constant(branch)).cloned();
            visit_in_block(then);
            visit_in_block(otherwise);
            let Some(constant) = constant else { return };
            visit(&mut condition);
            // The other operand stays behind the decided condition, without which it may not compile.
            let decided = Box::new(expr.clone());
            let (then, otherwise) = if is_both { (decided, constant) } else { (constant, decided) };
            expr.kind = ExprKind::If(condition, then, otherwise);
        }
        ExprKind::Staged(Form::LetGeneric { body, .. } | Form::LetConst { body, .. } | Form::LetSize { body, .. }) => {
            visit_in_block(body)
        }
        ExprKind::Unary(_, body) | ExprKind::Closure(_, body) => visit(body),
        ExprKind::Block(statements, value) => {
            for statement in statements {
                if let Statement::Let(_, value) = statement {
                    visit(value);
                }
            }
            visit(value);
        }
        ExprKind::If(condition, then, otherwise) => [condition, then, otherwise].into_iter().for_each(|it| visit(it)),
        ExprKind::Match(_, arms) => arms.iter_mut().for_each(|arm| visit(&mut arm.body)),
        ExprKind::Call(_, arguments) => arguments.iter_mut().for_each(visit),
        _ => {}
    }
}

/// What takes the place of the expression around it takes its span too. Inside a block it keeps its own.
fn visit_in_block(expr: &mut Expr) {
    visit(expr);
    let inner = std::mem::replace(&mut expr.kind, ExprKind::Tuple(Vec::new()));
    expr.kind = ExprKind::Block(Vec::new(), Expr { kind: inner, ty: expr.ty.clone(), span: expr.span }.into());
}
