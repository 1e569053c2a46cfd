//! Shrinking a solution by trials, as delta debugging does.
//!
//! The caller keeps the solution. `try_without` is asked whether it still works without some parts, and takes them out
//! if it does. Nothing is assumed of the answers, since to take one part out can make another needless.

use super::error::Result;

/// Tries all of `parts` at once, and failing that each half in the same way. Where most are needless, few trials show it.
pub fn in_halves<T>(parts: &[T], try_without: &mut impl FnMut(&[T]) -> Result<bool>) -> Result<()> {
    if parts.is_empty() || try_without(parts)? || parts.len() == 1 {
        return Ok(());
    }
    parts.chunks(parts.len().div_ceil(2)).try_for_each(|half| in_halves(half, try_without))
}

/// Tries each part in turn, until every one that is left has been found necessary since the last was taken out.
pub fn one_by_one<T>(mut parts: Vec<T>, mut try_without: impl FnMut(&T) -> Result<bool>) -> Result<()> {
    let (mut next, mut refusals) = (0, 0);
    while refusals < parts.len() {
        next %= parts.len();
        if try_without(&parts[next])? {
            parts.remove(next);
            refusals = 0;
        } else {
            (next, refusals) = (next + 1, refusals + 1);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_is_tried_again_once_another_has_gone() {
        // 1 is needed for as long as 3 is there, and 2 always.
        let mut left = vec![1, 2, 3];
        let try_without = |&part: &u8| {
            let is_needless = part == 3 || (part == 1 && !left.contains(&3));
            left.retain(|&other| !is_needless || other != part);
            Ok(is_needless)
        };
        one_by_one(vec![1, 2, 3], try_without).unwrap();
        assert_eq!(left, [2]);
    }

    #[test]
    fn halving_finds_the_one_necessary_part_in_few_trials() {
        let (parts, mut gone, mut trials) = (Vec::from_iter(0..64), Vec::<u8>::new(), 0);
        let mut try_without = |batch: &[u8]| {
            trials += 1;
            gone.extend(batch.iter().filter(|_| !batch.contains(&40)));
            Ok(!batch.contains(&40))
        };
        in_halves(&parts, &mut try_without).unwrap();
        assert_eq!((gone.len(), trials), (63, 13));
    }
}
