//! A host for Avalon-MM, which checks the answers against the protocol.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use anyhow::{Result, ensure};
use rand_chacha::ChaCha8Rng;

use super::words::{ALL_LANES, Queue, Transfer, word_methods};
use super::{BusError, Finder, Master, Pacer, Response};
use crate::ports::Direction::{self, In, Out};
use crate::ports::{Field, Ports};

/// Reads and writes over Avalon-MM. Clones share one master, and reads are pipelined.
///
/// An address is the value on the port, so it counts words or bytes as the design does.
#[derive(Clone)]
#[non_exhaustive]
pub struct Avalon(pub(crate) Rc<RefCell<AvalonMaster>>);

word_methods!(Avalon, "avalon");

impl Avalon {
    /// For an agent with no `readdatavalid`: its `readLatency`, which is 0 at first.
    pub fn set_read_latency(&self, clocks: u32) {
        self.0.borrow_mut().read_latency = clocks;
    }

    /// For an agent with no `waitrequest`: its `readWaitTime` and `writeWaitTime`, at first 1 and 0.
    pub fn set_wait_times(&self, read: u32, write: u32) {
        self.0.borrow_mut().wait_times = [read, write];
    }

    /// Reads `words` words in one burst.
    pub async fn read_burst(&self, address: u64, words: usize) -> Result<Vec<u64>, BusError> {
        self.0.borrow().check_burst(words)?;
        self.run(vec![Transfer::read(address); words], true).await
    }

    /// Writes `values` in one burst.
    pub async fn write_burst(&self, address: u64, values: &[u64]) -> Result<(), BusError> {
        self.0.borrow().check_burst(values.len())?;
        let beats = values.iter().map(|value| Transfer::write(address, *value));
        self.run(beats.collect(), true).await.map(drop)
    }
}

struct Pins {
    address: Field,
    chipselect: Field,
    read: Field,
    write: Field,
    writedata: Field,
    byteenable: Field,
    burstcount: Field,
    readdata: Field,
    waitrequest: Field,
    readdatavalid: Field,
    writeresponsevalid: Field,
    response: Field,
}

/// The design's outputs before a rising edge.
#[derive(Clone, Copy, Default)]
struct Reply {
    waitrequest: bool,
    readdatavalid: bool,
    writeresponsevalid: bool,
    response: u64,
    data: u64,
}

/// An answer that the agent owes.
#[derive(Clone, Copy)]
struct Debt {
    transfer: Transfer,
    /// The edge at which a read of fixed latency has its data.
    due: Option<u64>,
}

pub(crate) struct AvalonMaster {
    pins: Pins,
    pacer: Pacer,
    queue: Queue,
    read_latency: u32,
    wait_times: [u32; 2],
    /// What is on the bus, and for how many more clocks it must stay whatever the agent says.
    request: Option<(Transfer, u32)>,
    debts: VecDeque<Debt>,
    reply: Reply,
    /// Counts the edges at which the master acts, which are all of them while a debt is `due`.
    edges: u64,
}

impl AvalonMaster {
    pub(crate) fn new(find: &Finder, dice: ChaCha8Rng) -> Result<Self> {
        let pins = Pins {
            address: find.required("address", In, 1..=64)?,
            chipselect: in_either_sense(find, "chipselect", In, 1)?,
            read: in_either_sense(find, "read", In, 1)?,
            write: in_either_sense(find, "write", In, 1)?,
            writedata: find.optional("writedata", In, 64)?,
            byteenable: in_either_sense(find, "byteenable", In, 8)?,
            burstcount: find.optional("burstcount", In, 11)?,
            readdata: find.optional("readdata", Out, 64)?,
            waitrequest: in_either_sense(find, "waitrequest", Out, 1)?,
            readdatavalid: in_either_sense(find, "readdatavalid", Out, 1)?,
            writeresponsevalid: find.optional("writeresponsevalid", Out, 1)?,
            response: find.optional("response", Out, 2)?,
        };
        ensure!(
            pins.readdata.width() + pins.writedata.width() != 0,
            "the design has neither `readdata` nor `writedata` there"
        );
        let writes = [pins.write, pins.writedata];
        Ok(Self {
            queue: Queue::new(pins.address, writes, pins.readdata, pins.byteenable),
            pins,
            pacer: Pacer::new(dice),
            read_latency: 0,
            wait_times: [1, 0],
            request: None,
            debts: VecDeque::new(),
            reply: Reply::default(),
            edges: 0,
        })
    }

    fn check_burst(&self, words: usize) -> Result<(), BusError> {
        let most = 1 << self.pins.burstcount.width().saturating_sub(1);
        let too_long = || format!("a burst of {words} words, where `burstcount` allows {most}");
        (words <= most).then_some(()).ok_or_else(|| BusError::Illegal(too_long()))
    }

    /// Takes in the answer to an earlier request, if this edge has one.
    fn receive(&mut self) -> Result<(), String> {
        let Reply { readdatavalid, writeresponsevalid, .. } = self.reply;
        let oldest = self.debts.front();
        let owes_read = oldest.map(|debt| debt.transfer.value.is_none());
        let is_due = oldest.is_some_and(|debt| debt.due == Some(self.edges));
        let fault = match (readdatavalid, writeresponsevalid) {
            (true, true) => "readdatavalid and writeresponsevalid are high together",
            (true, _) if owes_read != Some(true) => {
                "readdatavalid is high, and no read from an earlier clock is next to be answered"
            }
            (_, true) if owes_read != Some(false) => {
                "writeresponsevalid is high, and no write is next to be answered"
            }
            (false, false) if !is_due => return Ok(()),
            _ => return self.debts.pop_front().map_or(Ok(()), |debt| self.answer(debt.transfer)),
        };
        Err(fault.to_owned())
    }

    fn answer(&mut self, transfer: Transfer) -> Result<(), String> {
        let response = Response::from_bits(self.reply.response);
        if response == Response::ExclusiveOkay {
            return Err("response is 01b, which is reserved".to_owned());
        }
        let word = transfer.value.is_none().then_some(self.reply.data);
        self.queue.answer(response.check(transfer.address).map(|()| word));
        Ok(())
    }

    /// The agent has taken `transfer`. One request stands for all the words of a read burst.
    fn accept(&mut self, transfer: Transfer) -> Result<(), String> {
        let left = self.queue.burst().map_or(1, |(_, left)| left);
        if transfer.value.is_some() {
            self.queue.take();
            if left == 1 && self.pins.writeresponsevalid.width() != 0 {
                self.debts.push_back(Debt { transfer, due: None });
            } else {
                self.queue.answer(Ok(None));
            }
            return Ok(());
        }
        let is_fixed = self.pins.readdatavalid.width() == 0;
        for due in (self.edges + u64::from(self.read_latency)..).take(left) {
            self.queue.take();
            if is_fixed && due == self.edges {
                self.answer(transfer)?;
            } else {
                self.debts.push_back(Debt { transfer, due: is_fixed.then_some(due) });
            }
        }
        Ok(())
    }

    fn drive(&self, ports: &mut Ports) {
        let transfer = self.request.map(|(transfer, _)| transfer);
        ports.set(self.pins.chipselect, transfer.is_some());
        ports.set(self.pins.read, transfer.is_some_and(|it| it.value.is_none()));
        ports.set(self.pins.write, transfer.is_some_and(|it| it.value.is_some()));
        ports.set(self.pins.byteenable, transfer.map_or(ALL_LANES, |it| it.lanes));
        if let Some(Transfer { address, value, .. }) = transfer {
            let words = self.queue.burst().map_or(1, |(length, _)| length);
            ports.set(self.pins.address, address);
            ports.set(self.pins.writedata, value.unwrap_or(0));
            ports.set(self.pins.burstcount, words as u64);
        }
    }
}

/// A signal that is active low has `_n` behind its name.
fn in_either_sense(find: &Finder, name: &str, direction: Direction, most: usize) -> Result<Field> {
    match find.existing(&format!("{name}_n"), direction) {
        Some(port) => find.field(&format!("!{port}"), direction, 1..=most),
        None => find.optional(name, direction, most),
    }
}

impl Master for AvalonMaster {
    fn sample(&mut self, ports: &Ports) -> bool {
        self.reply = Reply {
            waitrequest: ports.is_high(self.pins.waitrequest),
            readdatavalid: ports.is_high(self.pins.readdatavalid),
            writeresponsevalid: ports.is_high(self.pins.writeresponsevalid),
            response: ports.get(self.pins.response),
            data: ports.get(self.pins.readdata),
        };
        let can_request = match self.request {
            Some(_) => !self.reply.waitrequest,
            None => self.queue.next().is_some(),
        };
        let is_counting = self.debts.iter().any(|debt| debt.due.is_some());
        can_request || is_counting || self.reply.readdatavalid || self.reply.writeresponsevalid
    }

    fn clock(&mut self, ports: &mut Ports) -> Result<bool, String> {
        self.edges += 1;
        self.receive()?;
        match self.request {
            Some((transfer, 0)) if !self.reply.waitrequest => {
                self.request = None;
                self.accept(transfer)?;
            }
            Some((transfer, waits)) => self.request = Some((transfer, waits.saturating_sub(1))),
            None => {}
        }
        // Even after an error, a request must stay until the agent takes it.
        let has_ended = self.request.is_none() && self.queue.finish();
        if let Some(next) = self.queue.next()
            && self.request.is_none()
            && self.pacer.may_request()
        {
            let waits = self.wait_times[usize::from(next.value.is_some())];
            self.request = Some((next, if self.pins.waitrequest.width() == 0 { waits } else { 0 }));
        }
        self.drive(ports);
        Ok(has_ended)
    }

    fn reset(&mut self, ports: &mut Ports) {
        self.queue.clear();
        self.debts.clear();
        self.request = None;
        self.drive(ports);
    }
}
