//! Where the terminal's cursor is, and the shortest way to somewhere else.

use std::fmt::Write;

/// Counted from 0. What is not known is `None`, and is then set absolutely.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Cursor {
    pub column: Option<usize>,
    pub row: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Step {
    /// A control character, so many times.
    Repeat(char, usize),
    /// A control sequence with one parameter, which is left out when it is 1.
    Sequence(usize, char),
    Jump {
        column: usize,
        row: usize,
    },
}

const STAY: Step = Step::Repeat('\r', 0);

impl Step {
    pub fn bytes(self) -> usize {
        let digits = |number: usize| if number > 1 { number.ilog10() as usize + 1 } else { 0 };
        match self {
            Self::Repeat(_, count) => count,
            Self::Sequence(number, _) => 3 + digits(number),
            Self::Jump { column: 0, row } => 3 + digits(row + 1),
            Self::Jump { column, row } => 4 + digits(row + 1).max(1) + digits(column + 1),
        }
    }

    pub fn write(self, out: &mut String) {
        let _ = match self {
            Self::Repeat(control, count) => (0..count).try_for_each(|_| out.write_char(control)),
            Self::Sequence(1, action) => write!(out, "\x1b[{action}"),
            Self::Sequence(number, action) => write!(out, "\x1b[{number}{action}"),
            Self::Jump { column: 0, row } => return Self::Sequence(row + 1, 'H').write(out),
            Self::Jump { column, row } => write!(out, "\x1b[{};{}H", row + 1, column + 1),
        };
    }

    fn or_shorter(self, other: Self) -> Self {
        if other.bytes() < self.bytes() { other } else { self }
    }
}

impl Cursor {
    pub fn at(column: usize, row: usize) -> Self {
        Self { column: Some(column), row: Some(row) }
    }

    pub fn bytes_to(self, column: usize, row: usize) -> usize {
        self.route(column, row).into_iter().map(Step::bytes).sum()
    }

    pub fn move_to(&mut self, column: usize, row: usize, out: &mut String) {
        for step in self.route(column, row) {
            step.write(out);
        }
        *self = Self::at(column, row);
    }

    /// Across comes first, because it cancels the wrap that is pending after the last column.
    fn route(self, column: usize, row: usize) -> [Step; 2] {
        let jump = Step::Jump { column, row };
        let Some(from_row) = self.row else { return [jump, STAY] };
        let absolute = if column == 0 { Step::Repeat('\r', 1) } else { Step::Sequence(column + 1, 'G') };
        let across = match self.column {
            None => absolute,
            Some(from) if from < column => Step::Sequence(column - from, 'C').or_shorter(absolute),
            Some(from) => Step::Repeat('\x08', from - column)
                .or_shorter(Step::Sequence(from - column, 'D'))
                .or_shorter(absolute),
        };
        // In raw mode a line feed keeps the column.
        let along = match row.checked_sub(from_row) {
            Some(down) => Step::Repeat('\n', down).or_shorter(Step::Sequence(down, 'B')),
            None => Step::Sequence(from_row - row, 'A'),
        };
        if across.bytes() + along.bytes() < jump.bytes() { [across, along] } else { [jump, STAY] }
    }
}
