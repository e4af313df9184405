//! Runs tests side by side, each on one thread from start to end.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

/// Applies `run` to every case on up to `jobs` threads. Results go to `show` as soon as they can,
/// and are returned too, both in the order of the cases whatever the number of jobs.
pub fn in_parallel<C: Sync, R: Send>(
    cases: &[C],
    jobs: NonZeroUsize,
    run: impl Fn(&C) -> R + Sync,
    mut show: impl FnMut(&R),
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let (sender, finished) = mpsc::channel();
    thread::scope(|scope| {
        for _ in 0..jobs.get().min(cases.len()) {
            let (sender, next, run) = (sender.clone(), &next, &run);
            scope.spawn(move || {
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let Some(case) = cases.get(index) else { break };
                    if sender.send((index, run(case))).is_err() {
                        break;
                    }
                }
            });
        }
        drop(sender);

        let mut results = Vec::with_capacity(cases.len());
        let mut early = BTreeMap::new();
        for (index, result) in finished {
            early.insert(index, result);
            while let Some(result) = early.remove(&results.len()) {
                show(&result);
                results.push(result);
            }
        }
        results
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn cases_overlap_and_results_keep_their_order() {
        // Case 0 cannot end until case 2 has begun, so case 1 ends first.
        let meeting = Barrier::new(2);
        let run = |&case: &usize| {
            if case != 1 {
                meeting.wait();
            }
            case * 10
        };
        let mut shown = Vec::new();
        let results = in_parallel(&[0, 1, 2], 2.try_into().unwrap(), run, |r| shown.push(*r));
        assert_eq!((results, shown), (vec![0, 10, 20], vec![0, 10, 20]));
    }
}
