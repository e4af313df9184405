//! The write channels of AXI4, one burst at a time.

use std::collections::VecDeque;

use anyhow::Result;
use tokio::sync::oneshot;

use super::{Burst, BusError, Finder, Pacer, Response};
use crate::ports::Direction::{In, Out};
use crate::ports::{Field, Ports};

type Answer = Result<(), BusError>;

/// One transfer on the write data channel.
#[derive(Clone, Copy, Default)]
pub(super) struct WriteBeat {
    pub(super) data: u64,
    pub(super) strobes: u8,
}

struct Transaction {
    bursts: VecDeque<Burst>,
    beats: VecDeque<WriteBeat>,
    done: oneshot::Sender<Answer>,
}

/// A channel from the master.
struct Channel {
    valid: Field,
    ready: Field,
    offering: bool,
    is_taken: bool,
    /// The transfers of this burst that the design has taken.
    taken: u32,
}

impl Channel {
    fn new(find: &Finder, name: &str) -> Result<Self> {
        let valid = find.required(&format!("{name}valid"), In, 1..=1)?;
        let ready = find.required(&format!("{name}ready"), Out, 1..=1)?;
        Ok(Self { valid, ready, offering: false, is_taken: false, taken: 0 })
    }

    fn clock(&mut self, transfers: u32, ports: &mut Ports, pacer: &mut Pacer) {
        self.taken += u32::from(self.is_taken);
        self.offering =
            self.offering && !self.is_taken || self.taken < transfers && pacer.may_request();
        ports.set(self.valid, self.offering);
    }
}

pub(super) struct Writer {
    address: Channel,
    data: Channel,
    awaddr: Field,
    awlen: Field,
    awsize: Field,
    awburst: Field,
    awid: Field,
    wdata: Field,
    wstrb: Field,
    wlast: Field,
    bvalid: Field,
    bready: Field,
    bresp: Field,
    bid: Field,
    transactions: VecDeque<Transaction>,
    id: u64,
    accepting: bool,
    offer: Option<(Response, u64)>,
    /// An offer that was left waiting, and so must not change.
    stalled: Option<(Response, u64)>,
}

impl Writer {
    pub(super) fn new(find: &Finder) -> Result<Self> {
        Ok(Self {
            address: Channel::new(find, "aw")?,
            data: Channel::new(find, "w")?,
            awaddr: find.required("awaddr", In, 1..=64)?,
            awlen: find.required("awlen", In, 8..=8)?,
            awsize: find.optional("awsize", In, 3)?,
            awburst: find.optional("awburst", In, 2)?,
            awid: find.optional("awid", In, 32)?,
            wdata: find.required("wdata", In, 8..=64)?,
            wstrb: find.optional("wstrb", In, 8)?,
            wlast: find.optional("wlast", In, 1)?,
            bvalid: find.required("bvalid", Out, 1..=1)?,
            bready: find.required("bready", In, 1..=1)?,
            bresp: find.optional("bresp", Out, 2)?,
            bid: find.optional("bid", Out, 32)?,
            transactions: VecDeque::new(),
            id: 0,
            accepting: false,
            offer: None,
            stalled: None,
        })
    }

    pub(super) fn submit(
        &mut self,
        bursts: Vec<Burst>,
        beats: Vec<WriteBeat>,
    ) -> Result<oneshot::Receiver<Answer>, BusError> {
        bursts.iter().try_for_each(|burst| self.awaddr.check_address(burst.address))?;
        let (done, answer) = oneshot::channel();
        self.transactions.push_back(Transaction {
            bursts: bursts.into(),
            beats: beats.into(),
            done,
        });
        Ok(answer)
    }

    pub(super) fn sample(&mut self, ports: &Ports) -> bool {
        let response = (Response::from_bits(ports.get(self.bresp)), ports.get(self.bid));
        self.offer = ports.is_high(self.bvalid).then_some(response);
        let mut active = self.offer.is_some() || self.stalled.is_some();
        let totals = self.totals();
        for (channel, total) in [&mut self.address, &mut self.data].into_iter().zip(totals) {
            channel.is_taken = channel.offering && ports.is_high(channel.ready);
            active |= channel.is_taken || !channel.offering && channel.taken < total;
        }
        active
    }

    /// Returns whether a transaction ended.
    pub(super) fn clock(&mut self, ports: &mut Ports, pacer: &mut Pacer) -> Result<bool, String> {
        if self.stalled.take().is_some_and(|stalled| self.offer != Some(stalled)) {
            return Err("the response changed, or BVALID fell, before BREADY".into());
        }
        let mut ended = false;
        if let Some((response, id)) = self.offer {
            if self.address.taken == 0 || self.data.taken < self.totals()[1] {
                return Err("BVALID is high before a whole write has been accepted".into());
            }
            if id != self.id {
                return Err(format!("BID is {id}, and AWID was {}", self.id));
            }
            match self.accepting {
                true => ended = self.accept(response),
                false => self.stalled = self.offer,
            }
        }
        let [addresses, beats] = self.totals();
        self.address.clock(addresses, ports, pacer);
        self.data.clock(beats, ports, pacer);
        if let Some(Transaction { bursts, beats, .. }) = self.transactions.front() {
            let burst = bursts[0];
            let beat = beats.get(self.data.taken as usize).copied().unwrap_or_default();
            ports.set(self.awaddr, burst.address);
            ports.set(self.awlen, burst.beats - 1);
            ports.set(self.awsize, burst.size.ilog2());
            ports.set(self.awburst, burst.kind as u8);
            ports.set(self.awid, self.id);
            ports.set(self.wdata, beat.data);
            ports.set(self.wstrb, beat.strobes);
            ports.set(self.wlast, self.data.taken + 1 == burst.beats);
        }
        self.accepting = pacer.may_accept();
        ports.set(self.bready, self.accepting);
        Ok(ended)
    }

    pub(super) fn reset(&mut self, ports: &mut Ports) {
        self.transactions.clear();
        self.stalled = None;
        for channel in [&mut self.address, &mut self.data] {
            (channel.offering, channel.taken) = (false, 0);
            ports.set(channel.valid, false);
        }
    }

    /// The transfers that the present burst needs on the address channel and on the data channel.
    fn totals(&self) -> [u32; 2] {
        self.transactions.front().map_or([0, 0], |transaction| [1, transaction.bursts[0].beats])
    }

    /// Returns whether the response ended a transaction.
    fn accept(&mut self, response: Response) -> bool {
        (self.address.taken, self.data.taken) = (0, 0);
        self.id = (self.id + 1) % (1 << self.bid.width());
        let Some(mut transaction) = self.transactions.pop_front() else { return false };
        let Some(burst) = transaction.bursts.pop_front() else { return false };
        transaction.beats.drain(..burst.beats as usize);
        let answer = response.check(burst.address);
        if answer.is_ok() && !transaction.bursts.is_empty() {
            self.transactions.push_front(transaction);
            return false;
        }
        // The task may have stopped waiting.
        let _ = transaction.done.send(answer);
        true
    }
}
