//! `snug build --max-ram` and its kin: a program that may not fit is not built, and the error says where the most goes.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use dsl::diagnostic::{Code, Diagnostic};
use dsl::source::{Sources, Span};
use embedded::{Bounds, Obstacle, Subject};
use emit_c::Scratch;

use super::Outcome;
use super::arguments::Budgets;
use super::native::Native;
use super::profile::Profile;
use super::sites::Site;
use super::worst::{Reason, Worst};
use crate::bounds;
use crate::report::{Piece, Report};

const MOST_CONTRIBUTORS: usize = 5;

/// Amounts, each with where it is spent and on what.
type Shares = Vec<(Site, String, u64)>;

struct Audit<'a> {
    worst: Worst<'a>,
    /// The ticks, in the order of `reports`, and then the resets.
    subjects: Vec<Subject>,
    reports: Vec<Report<'a>>,
    scratch: Scratch,
    sources: &'a Sources,
}

pub fn check(budgets: &Budgets, native: &Native, scratch: Scratch, sources: &Sources) -> Outcome {
    let subjects = [bounds::ticks(native.compiled, scratch), bounds::resets(native.compiled)].concat();
    if subjects.is_empty() {
        return Ok(());
    }
    let audit =
        Audit { worst: Worst::new(native, &subjects)?, subjects, reports: native.compiled.reports(), scratch, sources };
    let mut faults = Vec::new();
    if let Some(most) = budgets.max_flash {
        faults.extend(audit.flash(most)?);
    }
    if let Some(most) = budgets.max_ram {
        faults.extend(audit.ram(most)?);
    }
    for subject in 0..audit.subjects.len() {
        faults.extend(budgets.max_stack.map(|most| audit.stack(subject, most)).transpose()?.flatten());
        let cycles = budgets.max_cycles.filter(|_| subject < audit.reports.len());
        faults.extend(cycles.map(|most| audit.time(subject, most)).transpose()?.flatten());
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.into()) }
}

impl Audit<'_> {
    fn flash(&self, most: u64) -> Outcome<Option<Diagnostic>> {
        let (native, elf) = (self.worst.native, &self.worst.elf);
        let taken = native.footprint(&native.compiled.c().exports)?.flash;
        if taken <= most {
            return Ok(None);
        }
        let code = native.sites(elf, &embedded::code_halfwords(elf)?, self.sources)?;
        let mut shares: Shares = code.into_iter().map(|site| (site, "code".to_owned(), 2)).collect();
        let tables: BTreeMap<_, _> =
            self.reports.iter().flat_map(|it| &it.tables).map(|table| ((&table.name, table.span), table)).collect();
        shares.extend(tables.into_values().map(|table| self.share(table, "the table")));
        let message = format!("the program takes {taken} bytes of flash, but `--max-flash` allows {most}");
        Ok(Some(overrun(message, shares, "bytes").hint("try `--optimize size`, or smaller tables")))
    }

    /// One state of each node, the static variables, and the export that needs the most while it runs.
    fn ram(&self, most: u64) -> Outcome<Option<Diagnostic>> {
        let (mut peak, native) = (Shares::new(), self.worst.native);
        for (subject, Bounds { stack, .. }) in self.worst.bounds.iter().enumerate() {
            if let Err(obstacles) = stack {
                return self.unbounded(subject, obstacles, "stack", "--max-ram").map(Some);
            }
            let callers = self.temporaries(subject).filter(|_| self.scratch == Scratch::Caller);
            peak = std::cmp::max_by_key(
                peak,
                [self.frames(subject), callers.into_iter().flatten().collect()].concat(),
                total,
            );
        }
        let mut shares = peak;
        for report in &self.reports {
            let cells = report.state.iter().map(|cell| self.share(cell, "the state")).collect();
            shares.extend(filled(cells, report.entry.state_bytes, &report.entry.symbol, "padding"));
        }
        let largest = (0..self.reports.len()).filter_map(|it| self.temporaries(it)).max_by_key(total);
        let arena = largest.filter(|_| self.scratch == Scratch::Static).unwrap_or_default();
        let variables = native.footprint(&native.compiled.c().exports)?.static_ram;
        shares.extend(filled(arena, variables, &self.subjects[0].function, "static variables"));

        let message = format!("the program may take {} bytes of RAM, but `--max-ram` allows {most}", total(&shares));
        let hint = "use smaller blocks or narrower numbers; `snug report` says why each buffer exists";
        Ok((total(&shares) > most).then(|| overrun(message, shares, "bytes").hint(hint)))
    }

    fn stack(&self, subject: usize, most: u64) -> Outcome<Option<Diagnostic>> {
        if let Err(obstacles) = &self.worst.bounds[subject].stack {
            return self.unbounded(subject, obstacles, "stack", "--max-stack").map(Some);
        }
        let (shares, function) = (self.frames(subject), &self.subjects[subject].function);
        let message =
            format!("`{function}` may take {} bytes of stack, but `--max-stack` allows {most}", total(&shares));
        let hint = match self.temporaries(subject).filter(|it| self.scratch == Scratch::Stack && total(it) > 0) {
            Some(_) => "`--scratch static` or `--scratch caller` takes the temporaries off the stack",
            None => "try `--optimize size`, which keeps fewer values at once",
        };
        Ok((total(&shares) > most).then(|| overrun(message, shares, "bytes").hint(hint)))
    }

    fn time(&self, subject: usize, most: u64) -> Outcome<Option<Diagnostic>> {
        let time = match &self.worst.bounds[subject].time {
            Ok(time) if time.cost.count() <= most => return Ok(None),
            Ok(time) => time,
            Err(obstacles) => return self.unbounded(subject, obstacles, "cycles", "--max-cycles").map(Some),
        };
        let Profile(parts) = Profile::new(self.worst.native, &self.worst.elf, &time.profile, self.sources)?;
        let shares = parts.into_iter().map(|(site, cost)| (site, String::new(), cost.count())).collect();
        let (function, taken, unit) = (&self.subjects[subject].function, time.cost.count(), time.cost.unit());
        let message = format!("`{function}` may take {taken} {unit}, but `--max-cycles` allows {most}");
        Ok(Some(overrun(message, shares, unit).hint("do less in a tick, or use narrower numbers")))
    }

    fn unbounded(
        &self,
        subject: usize,
        obstacles: &BTreeSet<Obstacle>,
        clause: &str,
        flag: &str,
    ) -> Outcome<Diagnostic> {
        let message =
            format!("`{flag}` cannot be checked: `{}` has no bound on its {clause}", self.subjects[subject].function);
        let explain = |error: Diagnostic, Reason { text, span }| match span {
            Some(span) => error.label(span, text),
            None => error.note(text),
        };
        let error = self
            .worst
            .reasons(obstacles, clause, self.sources)?
            .into_iter()
            .fold(Diagnostic::new(Code::Budget, message), explain);
        Ok(error.hint(match obstacles.iter().all(|it| matches!(it, Obstacle::Extern(_))) {
            true => "declare it, as in `extern fn read() -> i32 where cycles <= 90, stack <= 32;`",
            false => "another compiler or optimisation level may give code that can be followed",
        }))
    }

    /// The deepest stack, with the temporaries in it told apart.
    fn frames(&self, subject: usize) -> Shares {
        let (bounds, function) = (&self.worst.bounds[subject], &self.subjects[subject].function);
        let frames = bounds
            .stack
            .iter()
            .flatten()
            .map(|it| (Site::Function(it.function.clone()), "its frame".to_owned(), it.bytes.into()));
        let Some(temporaries) = self.temporaries(subject).filter(|it| self.scratch == Scratch::Stack && total(it) > 0)
        else {
            return frames.collect();
        };
        filled(temporaries, total(&frames.collect()), function, "saved registers and callees")
    }

    /// Those with memory of their own, which add up to the export's scratch. A reset has none.
    fn temporaries(&self, subject: usize) -> Option<Shares> {
        let report = self.reports.get(subject)?;
        let own =
            report.buffers.iter().filter(|it| it.shares.is_none()).map(|it| self.share(&it.piece, "the temporary"));
        Some(filled(own.collect(), report.entry.scratch_bytes, &report.entry.symbol, "padding"))
    }

    fn share(&self, piece: &Piece, kind: &str) -> (Site, String, u64) {
        let site = piece.span.map_or(Site::Function(piece.name.clone()), |span: Span| Site::at(span, self.sources));
        (site, format!("{kind} `{}`", piece.name), piece.bytes)
    }
}

fn total(shares: &Shares) -> u64 {
    shares.iter().map(|share| share.2).sum()
}

/// The largest of `shares` that fit into `whole`, and the rest of that as a share of `function`.
fn filled(mut shares: Shares, whole: u64, function: &str, rest: &str) -> Shares {
    shares.sort_by_key(|share| Reverse(share.2));
    let mut left = whole;
    shares.retain(|share| left.checked_sub(share.2).map(|less| left = less).is_some());
    shares.push((Site::Function(function.to_owned()), rest.to_owned(), left));
    shares
}

fn overrun(message: String, shares: Shares, unit: &str) -> Diagnostic {
    let (whole, mut sites) = (total(&shares), BTreeMap::<Site, (BTreeSet<String>, u64)>::new());
    for (site, what, amount) in shares.into_iter().filter(|share| share.2 > 0) {
        let (things, sum) = sites.entry(site).or_default();
        things.extend(Some(what).filter(|what| !what.is_empty()));
        *sum += amount;
    }
    let mut sites: Vec<_> = sites.into_iter().collect();
    sites.sort_by_key(|(_, (_, amount))| Reverse(*amount));
    sites.into_iter().take(MOST_CONTRIBUTORS).fold(
        Diagnostic::new(Code::Budget, message),
        |error, (site, (things, amount))| {
            let things = things.into_iter().collect::<Vec<_>>().join(", ");
            let percent = (100 * amount + whole / 2) / whole;
            let text = format!("{amount} {unit}, {percent}%{}{things}", if things.is_empty() { "" } else { ": " });
            match site {
                Site::Line(span) => error.label(span, text),
                Site::Function(name) => error.note(format!("in the C function `{name}`, {text}")),
            }
        },
    )
}
