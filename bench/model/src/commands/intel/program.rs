//! Word, multi-word and buffer programs.

use super::{Intel, Step, code, status};
use crate::chip::{Chip, Job, Work, Write};
use crate::event::OperationKind;
use crate::part::{Block, Quirk, Task};
use crate::signals::Vpp;

impl Intel {
    pub(super) fn program(&mut self, chip: &mut Chip, write: Write, block: Block) {
        self.address_target(chip, write, block);
        chip.load_only(write, write.word());
        self.launch(chip, write, Job::new(Work::Program, block), Task::WordProgram, 1);
    }

    /// Programs the loads, unless something forbids it.
    fn launch(&mut self, chip: &mut Chip, write: Write, job: Job, task: Task, words: u32) {
        let (bank, first) = (job.banks.trailing_zeros(), chip.loads[0].word);
        if chip.blocks[job.block as usize].erasing {
            chip.ignore(write, "the erase of that block is suspended");
        } else if self.may_start(chip, write, bank, self.is_locked(chip, job.block), 0) {
            let kind = match task {
                Task::BufferProgram => OperationKind::BufferProgram,
                Task::MultiProgram => OperationKind::MultiProgram,
                _ => OperationKind::Program,
            };
            chip.log(write.now, kind, first << 1, words);
            start_program(chip, write, job, task, words);
        }
    }

    pub(super) fn load_multi(&mut self, chip: &mut Chip, write: Write, block: Block, words: u32) {
        chip.add_load(chip.load_of(write, write.word()));
        if chip.sequence.cycles <= words {
            self.step = Step::MultiData { words };
            return;
        }
        self.address_target(chip, write, block);
        let page = write.word() / words;
        if chip.loads.len() != words as usize || chip.loads.iter().any(|l| l.word / words != page) {
            let lines = if words == 2 { "A0" } else { "A1 and A0" };
            let message = format!("the {words} addresses must differ, and in {lines} alone");
            return chip.journal.violation("program-address", write.now, message);
        }
        let mut job = Job::new(Work::Program, block);
        job.runs_on = chip.part.has(Quirk::MultiProgramRunsOn);
        job.spoiled = chip.vpp == Vpp::Normal;
        self.launch(chip, write, job, Task::MultiProgram, words);
        if job.spoiled && chip.running.is_some() {
            let message = format!("a program of {words} words at once needs VPP high");
            chip.journal.violation("vpp", write.now, message);
        }
    }

    pub(super) fn count_buffer(&mut self, chip: &mut Chip, write: Write, block: Block) {
        let words = u32::from(write.data) + 1;
        if block.index != chip.block(self.setup.word()).index {
            self.abort_buffer(chip, write, "the count must go to the command's block");
        } else if words > chip.part.buffer_words {
            let why = format!("the buffer holds {} words, not {words}", chip.part.buffer_words);
            self.abort_buffer(chip, write, &why);
        } else {
            self.step = Step::BufferData { words, left: words, start: None };
        }
    }

    #[inline]
    pub(super) fn load_buffer(
        &mut self,
        chip: &mut Chip,
        write: Write,
        block: Block,
        (words, left, start): (u32, u32, Option<u32>),
    ) {
        let start = start.unwrap_or(write.word());
        if !block.words().contains(&self.setup.word()) {
            return self.abort_buffer(chip, write, "every word must be in the command's block");
        }
        if !(start..start + words).contains(&write.word()) {
            let why = format!("the {words} words must lie from the first, {start:06X}h, up");
            return self.abort_buffer(chip, write, &why);
        }
        chip.add_load(chip.load_of(write, write.word()));
        self.step = match left - 1 {
            0 => Step::BufferConfirm { words },
            left => Step::BufferData { words, left, start: Some(start) },
        };
    }

    pub(super) fn confirm_buffer(&mut self, chip: &mut Chip, write: Write, words: u32) {
        if write.code() != code::CONFIRM {
            return self.abort_buffer(chip, write, "D0h must follow the last word");
        }
        let job = Job::new(Work::BufferProgram, chip.block(self.setup.word()));
        self.launch(chip, write, job, Task::BufferProgram, words);
    }

    #[cold]
    fn abort_buffer(&mut self, chip: &mut Chip, write: Write, why: &str) {
        let bank = chip.block(self.setup.word()).bank;
        self.fail(chip, write, bank, status::SEQUENCE_ERROR, why);
    }
}

pub(super) fn start_program(chip: &mut Chip, write: Write, mut job: Job, task: Task, words: u32) {
    job.reports_ones |= chip.vpp == Vpp::High && chip.part.has(Quirk::HighVppReportsOnes);
    let time = chip.time(task, words);
    chip.start(write.now, job, time);
}
