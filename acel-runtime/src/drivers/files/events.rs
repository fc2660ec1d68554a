//! Records to events, with the look ahead that settles an ambiguous cell.
//!
//! Looking ahead is reading later rows as usual and dropping the events, for what their cells show
//! of their columns. The records wait in a queue. None is looked at twice, so time stays linear.

use std::collections::VecDeque;
use std::mem;
use std::sync::{Mutex, PoisonError};

use bumpalo::Bump;

use super::ReadError;
use super::input::Record;
use super::row::{Context, Memory};
use super::settings::Settings;

const MOST_BYTES_AHEAD: usize = 32 << 20;

/// One format of file.
pub trait Source<E> {
    /// Reads what comes before the rows. After an error there are none.
    fn start(&mut self, memory: &mut Memory) -> Result<(), ReadError>;

    fn next_record(&mut self, record: &mut Record) -> Option<Result<(), ReadError>>;

    fn event<'de>(&mut self, record: &'de Record, context: &mut Context<'de>) -> Result<E, ReadError>;
}

#[derive(PartialEq)]
enum Stage {
    Unstarted,
    Reading,
    Failed,
}

pub struct Events {
    pub line: u64,
    stage: Stage,
    record: Record,
    ahead: VecDeque<Result<Record, ReadError>>,
    bytes_ahead: usize,
    memory: Memory,
    /// Never locked: the mutex is there to keep the readers `Sync`.
    arena: Mutex<Bump>,
}

fn bytes(waiting: &Result<Record, ReadError>) -> usize {
    size_of_val(waiting) + waiting.as_ref().map_or_else(|error| error.cause().len(), Record::heap_bytes)
}

impl Events {
    pub fn new() -> Self {
        Self {
            line: 0,
            stage: Stage::Unstarted,
            record: Record::default(),
            ahead: VecDeque::new(),
            bytes_ahead: 0,
            memory: Memory::new(),
            arena: Mutex::default(),
        }
    }

    pub fn settings(&mut self) -> &mut Settings {
        &mut self.memory.columns.settings
    }

    #[cold]
    fn start<E>(&mut self, source: &mut impl Source<E>) -> Result<(), ReadError> {
        self.stage = Stage::Failed;
        if let Some(mistake) = self.settings().mistake.take() {
            return Err(ReadError::new(1, None, mistake));
        }
        self.memory.columns.start();
        source.start(&mut self.memory)?;
        self.stage = Stage::Reading;
        Ok(())
    }

    #[inline]
    pub fn next<E>(&mut self, source: &mut impl Source<E>) -> Option<Result<E, ReadError>> {
        match self.stage {
            Stage::Reading => {}
            Stage::Failed => return None,
            Stage::Unstarted => {
                if let Err(error) = self.start(source) {
                    return Some(Err(error));
                }
            }
        }
        let next = match self.ahead.pop_front() {
            None => source.next_record(&mut self.record)?,
            Some(waiting) => {
                self.bytes_ahead -= bytes(&waiting);
                waiting.map(|record| self.record = record)
            }
        };
        if let Err(error) = next {
            self.line = error.line();
            return Some(Err(error));
        }
        self.line = self.record.line;
        let event = read(source, &self.record, &mut self.memory, &mut self.arena);
        if self.memory.columns.doubts.is_empty() {
            return Some(event);
        }
        self.look_ahead(source);
        self.memory.columns.has_looked_ahead = true;
        let event = read(source, &self.record, &mut self.memory, &mut self.arena);
        self.memory.columns.has_looked_ahead = false;
        Some(event)
    }

    /// Reads on until the doubts of this row are settled, or the queue is full.
    #[cold]
    fn look_ahead<E>(&mut self, source: &mut impl Source<E>) {
        let mut doubts = mem::take(&mut self.memory.columns.doubts);
        let mut record = Record::default();
        while self.ahead.len() < self.settings().look_ahead && self.bytes_ahead < MOST_BYTES_AHEAD {
            while doubts.pop_if(|doubt| self.memory.columns.is_settled(*doubt)).is_some() {}
            if doubts.is_empty() {
                break;
            }
            let Some(next) = source.next_record(&mut record) else { break };
            if next.is_ok() {
                drop(read(source, &record, &mut self.memory, &mut self.arena));
            }
            let waiting = next.map(|()| record.clone());
            self.bytes_ahead += bytes(&waiting);
            self.ahead.push_back(waiting);
        }
    }
}

#[inline]
fn read<E>(
    source: &mut impl Source<E>,
    record: &Record,
    memory: &mut Memory,
    arena: &mut Mutex<Bump>,
) -> Result<E, ReadError> {
    let arena = arena.get_mut().unwrap_or_else(PoisonError::into_inner);
    arena.reset();
    memory.columns.doubts.clear();
    source.event(record, &mut Context { memory, arena })
}
