//! Resolves the sizes in grades. Checking a grade is no part of inference.

use super::inference::Inference;
use crate::core::{Grade, Grades, Pattern};
use crate::syntax::misplaced_grade;
use crate::syntax::tree::{self, Count, Parameter};

impl<'a> Inference<'a> {
    pub fn grade(&mut self, written: &'a tree::Grade) -> Grade {
        let mut grade = Grade { least: None, most: None, secret: written.secret, span: written.span };
        for (count, size) in &written.counts {
            size.for_each_size_leaf(&mut |leaf| self.refuse_hole(leaf));
            let size = self.polynomial(size);
            self.is_faulty |= size.is_none();
            if *count != Count::AtMost {
                grade.least.clone_from(&size);
            }
            if *count != Count::AtLeast {
                grade.most = size;
            }
        }
        grade
    }

    pub fn note_signature_grades(&mut self, written: &'a tree::Definition) {
        let graded = written.parameters.iter().enumerate().filter_map(|(at, one)| Some((at, one.grade.as_ref()?)));
        self.grades.parameters = graded.map(|(position, grade)| (position, self.grade(grade))).collect();
        self.grades.result = written.grade.as_ref().map(|grade| self.grade(grade));
        let name = &*self.names.item(self.item).name.text;
        self.grades.declassifies = self.module == crate::Syntax::PRELUDE && name == "declassify";
    }

    /// For a closure's parameter or a `let`, which has been bound as `pattern`.
    pub fn note_local_grade(&mut self, parameter: &'a Parameter, pattern: &Pattern) {
        match (&parameter.grade, pattern) {
            (None, _) => {}
            (Some(written), Pattern::Bind(local)) => {
                let grade = self.grade(written);
                self.locals[*local].is_static = false;
                self.grades.locals.push((*local, grade));
            }
            (Some(written), _) => self.report(*misplaced_grade(written.span)),
        }
    }

    /// The definition's grades, once its sizes are solved.
    pub fn solved_grades(&mut self) -> Grades {
        let mut grades = std::mem::take(&mut self.grades);
        for (_, grade) in &mut grades.locals {
            *grade = grade.map_sizes(|size| self.sizes.resolve(size));
        }
        grades
    }
}
