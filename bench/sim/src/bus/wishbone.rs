//! A master for Wishbone B4, classic or pipelined, which checks the answers against the protocol.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use anyhow::Result;
use rand_chacha::ChaCha8Rng;
use tokio::sync::oneshot;
use tracing::Instrument;

use super::{BusError, Finder, Master, Pacer, Pacing, Response};
use crate::design::Design;
use crate::ports::Direction::{In, Out};
use crate::ports::{Field, Ports};

/// Reads and writes over Wishbone. Each call is one bus cycle, and clones share one master.
///
/// An address is the value on the port, so it counts words or bytes as the design does.
#[derive(Clone)]
pub struct Wishbone(pub(crate) Rc<RefCell<WishboneMaster>>);

impl Wishbone {
    /// Sets how often the master dawdles. Wishbone cannot leave a response waiting.
    pub fn set_pacing(&self, pacing: Pacing) {
        self.0.borrow_mut().pacer.pacing = pacing;
    }

    /// Chooses the pipelined protocol or the classic. At first a STALL port decides.
    pub fn set_pipelined(&self, pipelined: bool) {
        self.0.borrow_mut().pipelined = pipelined;
    }

    /// Reads one word.
    pub async fn read(&self, address: u64) -> Result<u64, BusError> {
        Ok(self.read_all([address]).await?[0])
    }

    /// Reads a word at each address.
    pub async fn read_all(
        &self,
        addresses: impl IntoIterator<Item = u64>,
    ) -> Result<Vec<u64>, BusError> {
        let read = |address| Transfer { address, value: None, lanes: u8::MAX };
        self.cycle(addresses.into_iter().map(read).collect()).await
    }

    /// Writes one word.
    pub async fn write(&self, address: u64, value: u64) -> Result<(), BusError> {
        self.write_all([(address, value)]).await
    }

    /// Writes the bytes of one word that `lanes` selects.
    pub async fn write_bytes(&self, address: u64, value: u64, lanes: u8) -> Result<(), BusError> {
        self.cycle(vec![Transfer { address, value: Some(value), lanes }]).await.map(drop)
    }

    /// Writes each value to its address, and stops at the first error.
    pub async fn write_all(
        &self,
        writes: impl IntoIterator<Item = (u64, u64)>,
    ) -> Result<(), BusError> {
        let write = |(address, value)| Transfer { address, value: Some(value), lanes: u8::MAX };
        self.cycle(writes.into_iter().map(write).collect()).await.map(drop)
    }

    async fn cycle(&self, transfers: Vec<Transfer>) -> Answer {
        let Some(Transfer { address, .. }) = transfers.first() else { return Ok(Vec::new()) };
        let span = tracing::debug_span!("wishbone", address = format_args!("{address:X}h"));
        let answer = self.0.borrow_mut().submit(transfers)?;
        answer.instrument(span).await.map_err(|_| BusError::Reset)?
    }
}

type Answer = Result<Vec<u64>, BusError>;

#[derive(Clone, Copy)]
struct Transfer {
    address: u64,
    /// What to write; `None` for a read.
    value: Option<u64>,
    lanes: u8,
}

struct Cycle {
    transfers: Vec<Transfer>,
    /// How many of them the design has taken.
    taken: usize,
    answers: Vec<u64>,
    done: oneshot::Sender<Answer>,
}

struct Pins {
    cyc: Field,
    stb: Field,
    we: Field,
    adr: Field,
    sel: Field,
    write_data: Field,
    read_data: Field,
    ack: Field,
    err: Field,
    rty: Field,
    stall: Field,
}

/// The design's outputs before a rising edge.
#[derive(Clone, Copy, Default)]
struct Reply {
    ack: bool,
    err: bool,
    rty: bool,
    stall: bool,
    data: u64,
}

pub(crate) struct WishboneMaster {
    pins: Pins,
    pacer: Pacer,
    pipelined: bool,
    cycles: VecDeque<Cycle>,
    strobing: bool,
    reply: Reply,
    /// Until then the design may be one of those that hold ACK high for ever.
    ack_has_been_low: bool,
    /// A cycle has just been given up, and one more answer to it may be on its way.
    aborted: bool,
}

impl WishboneMaster {
    pub(crate) fn new(design: &Design, prefix: &str, dice: ChaCha8Rng) -> Result<Self> {
        let find = Finder { design, prefix };
        let adr = find.spelling(&["adr", "addr"], In);
        let write_data = find.spelling(&["dat", "data", "dat_w", "dat_mosi", "wdata"], In);
        let read_data = find.spelling(&["dat", "data", "dat_r", "dat_miso", "rdata"], Out);
        let pins = Pins {
            cyc: find.required("cyc", In, 1..=1)?,
            stb: find.required("stb", In, 1..=1)?,
            we: find.optional("we", In, 1)?,
            adr: find.required(adr, In, 1..=64)?,
            sel: find.optional("sel", In, 8)?,
            write_data: find.optional(write_data, In, 64)?,
            read_data: find.required(read_data, Out, 1..=64)?,
            ack: find.required("ack", Out, 1..=1)?,
            err: find.optional("err", Out, 1)?,
            rty: find.optional("rty", Out, 1)?,
            stall: find.optional("stall", Out, 1)?,
        };
        Ok(Self {
            pipelined: pins.stall.width() != 0,
            pins,
            pacer: Pacer::new(dice),
            cycles: VecDeque::new(),
            strobing: false,
            reply: Reply::default(),
            ack_has_been_low: false,
            aborted: false,
        })
    }

    fn submit(&mut self, transfers: Vec<Transfer>) -> Result<oneshot::Receiver<Answer>, BusError> {
        let width = self.pins.write_data.width() * self.pins.we.width();
        for Transfer { address, value, .. } in &transfers {
            self.pins.adr.check_address(*address)?;
            if let Some(value) = value.filter(|v| width == 0 || v.unbounded_shr(width) != 0) {
                let why = format!("{value:X}h does not fit the bus, which writes {width} bits");
                return Err(BusError::Illegal(why));
            }
        }
        let (done, answer) = oneshot::channel();
        self.cycles.push_back(Cycle { transfers, taken: 0, answers: Vec::new(), done });
        Ok(answer)
    }

    /// Acts on the reply. Returns how the cycle ended, if it did.
    fn receive(&mut self) -> Result<Option<Answer>, String> {
        let Reply { ack, err, rty, stall, data } = self.reply;
        let lines = [("ACK", ack), ("ERR", err), ("RTY", rty)];
        let mut raised = lines.into_iter().filter_map(|(name, high)| high.then_some(name));
        let answer = raised.next();
        if let (Some(one), Some(other)) = (answer, raised.next()) {
            return Err(format!("{one} and {other} are high together"));
        }
        let taken = self.strobing && if self.pipelined { !stall } else { answer.is_some() };
        self.strobing &= !taken;
        let is_excused = std::mem::take(&mut self.aborted) || (ack && !self.ack_has_been_low);
        let waiting = self.cycles.front_mut().and_then(|cycle| {
            cycle.taken += usize::from(taken);
            (cycle.answers.len() < cycle.taken).then_some(cycle)
        });
        match (answer, waiting) {
            (Some(name), None) if !is_excused => {
                Err(format!("{name} is high, and no request is waiting for it"))
            }
            (Some(_), Some(cycle)) if ack => {
                cycle.answers.push(data);
                let is_complete = cycle.answers.len() == cycle.transfers.len();
                Ok(is_complete.then(|| Ok(std::mem::take(&mut cycle.answers))))
            }
            (Some(_), Some(cycle)) => {
                let address = cycle.transfers[cycle.answers.len()].address;
                self.aborted = self.pipelined;
                let refusal = BusError::Refused { address, response: Response::SlaveError };
                Ok(Some(Err(if rty { BusError::Retry { address } } else { refusal })))
            }
            _ => Ok(None),
        }
    }

    fn release(&mut self, ports: &mut Ports) {
        self.strobing = false;
        ports.set(self.pins.cyc, false);
        ports.set(self.pins.stb, false);
    }
}

impl Master for WishboneMaster {
    fn sample(&mut self, ports: &Ports) -> bool {
        let Pins { ack, err, rty, stall, .. } = self.pins;
        let [ack, err, rty, stall] = [ack, err, rty, stall].map(|pin| ports.is_high(pin));
        self.reply = Reply { ack, err, rty, stall, data: ports.get(self.pins.read_data) };
        self.ack_has_been_low |= !ack;
        let can_request = match self.cycles.front() {
            _ if self.strobing => self.pipelined && !stall,
            cycle => cycle.is_some_and(|cycle| cycle.taken < cycle.transfers.len()),
        };
        ack || err || rty || can_request || self.aborted
    }

    fn clock(&mut self, ports: &mut Ports) -> Result<bool, String> {
        if let Some(answer) = self.receive()? {
            self.release(ports);
            // The task may have stopped waiting.
            let _ = self.cycles.pop_front().map(|cycle| cycle.done.send(answer));
            return Ok(true);
        }
        if let Some(next) = self.cycles.front().and_then(|cycle| cycle.transfers.get(cycle.taken))
            && !self.strobing
            && self.pacer.may_request()
        {
            self.strobing = true;
            ports.set(self.pins.cyc, true);
            ports.set(self.pins.adr, next.address);
            ports.set(self.pins.we, next.value.is_some());
            ports.set(self.pins.write_data, next.value.unwrap_or(0));
            ports.set(self.pins.sel, next.lanes);
        }
        ports.set(self.pins.stb, self.strobing);
        Ok(false)
    }

    fn reset(&mut self, ports: &mut Ports) {
        self.cycles.clear();
        self.release(ports);
    }
}
