//! Delta debugging: takes away whatever a failure does not need.

/// Removes ever shorter runs of `items` while `fails` holds, until no single item can go.
pub(super) fn shrink<T: Clone>(mut items: Vec<T>, fails: impl Fn(&[T]) -> bool) -> Vec<T> {
    let mut length = items.len().div_ceil(2);
    while length != 0 {
        let (before, mut start) = (items.len(), 0);
        while start < items.len() {
            let rest = [&items[..start], &items[items.len().min(start + length)..]].concat();
            if fails(&rest) {
                items = rest;
            } else {
                start += length;
            }
        }
        if length > 1 || items.len() == before {
            length /= 2;
        }
    }
    items
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn only_what_is_needed_stays_and_few_trials_find_it() {
        for needed in [&[][..], &[0], &[999], &[3, 500, 501, 998]] {
            let trials = Cell::new(0);
            let fewest = shrink((0..1000).collect(), |items| {
                trials.set(trials.get() + 1);
                needed.iter().all(|item| items.contains(item))
            });
            assert_eq!(fewest, needed);
            assert!(trials.get() < 100, "{} trials", trials.get());
        }
    }

    #[test]
    fn an_item_can_go_once_a_later_one_has() {
        let fails =
            |items: &[u8]| items.contains(&2) && (items.contains(&0) || !items.contains(&1));
        assert_eq!(shrink(vec![0, 2, 1], fails), [2]);
    }
}
