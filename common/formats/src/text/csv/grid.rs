//! The cells of a table, whatever stands between them.

use super::cells::{clean, is_clean, starts_comment};
use crate::{Error, Result};

/// Stands for any run of blanks.
pub const BLANKS: u8 = b' ';

/// The rows that hold anything and are no comment. All cells share one text, since a table may have millions.
#[derive(Default)]
pub struct Grid {
    text: String,
    /// Where each cell starts and ends in the text.
    spans: Vec<[u32; 2]>,
    /// Each row's line, and its first cell.
    rows: Vec<(u32, u32)>,
    /// The lines of the file before this part of it.
    pub lines_before: usize,
}

/// A line's cells between blanks, with tabs between them. A time stays with its date, and units with their name.
fn with_tabs(line: &str) -> String {
    let (mut cells, mut is_quoted) = (String::new(), false);
    for word in line.split_whitespace() {
        let is_time = word.as_bytes().get(2) == Some(&b':')
            && cells.rsplit('\t').next().is_some_and(|date| date.len() >= 8 && date.contains(['-', '/']));
        if !cells.is_empty() {
            cells.push(if is_quoted || is_time || word.starts_with(['(', '[']) { ' ' } else { '\t' });
        }
        cells.push_str(word);
        is_quoted ^= word.matches('"').count() % 2 == 1;
    }
    cells + "\n"
}

const BLOCK: usize = 64;

/// A bit for each delimiter and line break in up to a block of `bytes`. Cells are too short to search for each end.
#[inline]
fn separators(bytes: &[u8], delimiter: u8) -> u64 {
    /// Multiplying by this gathers the lowest bits of eight bytes in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut marks = [0u8; BLOCK];
    for (mark, byte) in marks.iter_mut().zip(bytes) {
        *mark = u8::from(*byte == delimiter) | u8::from(*byte == b'\n');
    }
    let eights = marks.as_chunks::<8>().0.iter().rev();
    eights.fold(0, |bits, eight| bits << 8 | u64::from_le_bytes(*eight).wrapping_mul(GATHER) >> 56)
}

impl Grid {
    /// Reads at most `most` rows.
    pub fn read(text: &str, delimiter: u8, most: usize) -> Result<Self> {
        if delimiter == BLANKS {
            return Self::read(
                &text.lines().take(most.saturating_mul(2)).map(with_tabs).collect::<String>(),
                b'\t',
                most,
            );
        }
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let (mut grid, mut record) = (Self::default(), csv::StringRecord::new());
        while grid.rows.len() < most
            && reader.read_record(&mut record).map_err(|error| Error::new(format!("broken CSV: {error}")))?
        {
            // The reader's position is that of any blank lines before the row.
            let blank_lines = |at: &csv::Position| {
                text.as_bytes()[at.byte() as usize..].iter().take_while(|byte| **byte == b'\n').count()
            };
            grid.push(record.position().map_or(0, |at| at.line() as usize + blank_lines(at)), &record);
        }
        Ok(grid)
    }

    /// Puts all the rows of `text` in place of those that it has, and keeps their room.
    pub fn refill(&mut self, text: String, delimiter: u8) -> Result<()> {
        let (length, is_plain) = (text.len(), delimiter != BLANKS && text.is_ascii() && !text.contains('\r'));
        self.text = text;
        if !(is_plain && self.split(delimiter)) {
            *self = Self::read(&self.text[..length], delimiter, usize::MAX)?;
        }
        Ok(())
    }

    /// Most ASCII needs only to be split, and its cells stay where they are. Gives up at quotes that are not simply round a cell.
    fn split(&mut self, delimiter: u8) -> bool {
        self.spans.clear();
        self.rows.clear();
        if !self.text.ends_with('\n') {
            self.text.push('\n');
        }
        let (length, mut start, mut line, mut first_cell) = (self.text.len(), 0, 1, 0);
        for block in (0..length).step_by(BLOCK) {
            let mut ends = separators(&self.text.as_bytes()[block..length.min(block + BLOCK)], delimiter);
            while ends != 0 {
                let end = block + ends.trailing_zeros() as usize;
                ends &= ends - 1;
                let (span, cell) = match &self.text.as_bytes()[start..end] {
                    [b'"', inner @ .., b'"'] if !inner.contains(&b'"') => ([start + 1, end - 1], inner),
                    [b'"', ..] => return false,
                    cell => ([start, end], cell),
                };
                match is_clean(cell) {
                    true => self.spans.push(span.map(|place| place as u32)),
                    false => self.push_cell(&String::from(&self.text[span[0]..span[1]])),
                }
                start = end + 1;
                if self.text.as_bytes()[end] == b'\n' {
                    self.end_row(line, first_cell);
                    (line, first_cell) = (line + 1, self.spans.len());
                }
            }
        }
        true
    }

    fn push(&mut self, line: usize, record: &csv::StringRecord) {
        let first_cell = self.spans.len();
        record.iter().for_each(|cell| self.push_cell(cell));
        self.end_row(line, first_cell);
    }

    fn push_cell(&mut self, cell: &str) {
        let start = self.text.len();
        self.text.push_str(&clean(cell));
        self.spans.push([start as u32, self.text.len() as u32]);
    }

    #[inline(always)]
    fn end_row(&mut self, line: usize, first_cell: usize) {
        let spans = &self.spans[first_cell..];
        let first = spans
            .first()
            .map_or(&[][..], |[start, end]| &self.text.as_bytes()[*start as usize..*end as usize]);
        if starts_comment(first) || spans.iter().all(|[start, end]| start == end) {
            self.spans.truncate(first_cell);
        } else {
            self.rows.push((line as u32, first_cell as u32));
        }
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn line(&self, row: usize) -> usize {
        self.lines_before + self.rows[row].0 as usize
    }

    #[inline]
    pub fn width(&self, row: usize) -> usize {
        self.rows.get(row + 1).map_or(self.spans.len(), |next| next.1 as usize) - self.rows[row].1 as usize
    }

    /// The cells of `row` by their column, which are empty beyond its end.
    #[inline]
    pub fn bytes_of<'a>(&'a self, row: usize) -> impl Fn(usize) -> &'a [u8] + Copy {
        let spans = &self.spans[self.rows[row].1 as usize..][..self.width(row)];
        move |column| {
            spans
                .get(column)
                .map_or(&[], |[start, end]| &self.text.as_bytes()[*start as usize..*end as usize])
        }
    }

    /// Empty beyond the row's end.
    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let [start, end] = self.spans[self.rows[row].1 as usize + column];
        &self.text[start as usize..end as usize]
    }

    pub fn cells(&self, row: usize) -> Vec<String> {
        (0..self.width(row)).map(|column| self.cell(row, column).to_owned()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn splitting_gives_the_rows_and_lines_of_the_parser(
            text in r#"([a1#= '\t-]{0,3}[,\n]|"[a =]{0,3}"[,\n]){0,40}[a,"\n]{0,5}"#,
        ) {
            let rows = |grid: Grid| (0..grid.count()).map(|row| (grid.line(row), grid.cells(row))).collect::<Vec<_>>();
            let mut split = Grid::default();
            split.refill(text.clone(), b',').unwrap();
            prop_assert_eq!(rows(split), rows(Grid::read(&text, b',', usize::MAX).unwrap()));
        }
    }
}
