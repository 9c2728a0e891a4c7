//! A first column that only counts the rows.
//!
//! A path or a tree that is listed a node a row starts with such a column too. So it is passed over only
//! if the next two columns are plainly the ends. Otherwise `lints` warns of it.

use hashbrown::HashSet;

use super::names;
use crate::input::number::is_number;
use crate::input::times::Preview;

const FEWEST_ROWS: usize = 3;

/// `a` and `b` are the columns that would be the ends without the first.
pub(super) fn is_counter(names: &[String], [a, b]: [usize; 2], preview: &dyn Preview) -> bool {
    let numbers: Option<Vec<i64>> = preview.cells(0).iter().map(|cell| cell.parse().ok()).collect();
    let counts = |all: &Vec<i64>| all.windows(2).all(|two| two[0].checked_add(1) == Some(two[1]));
    if !numbers.is_some_and(|all| all.len() >= FEWEST_ROWS && counts(&all)) {
        return false;
    }
    if names::vouch_for_ends(names, [a, b]) {
        return true;
    }
    let (first, second) = (preview.cells(a), preview.cells(b));
    let known: HashSet<&String> = first.iter().collect();
    let share_ids = second.iter().any(|id| !id.is_empty() && known.contains(id));
    let are_words = first.iter().chain(&second).all(|id| !is_number(id));
    // Among numbers, the third may be a weight or a label, unless a header gives it a name that is neither.
    let name = &names[b];
    let is_amount = names::is_fact(name) || names::hints_at_weight(name) || names::is_length(name);
    let are_whole = first.iter().chain(&second).all(|id| id.parse::<i64>().is_ok());
    let is_named_counter = names::is_count(&names[0]) && !is_amount;
    (share_ids && are_words) || (is_named_counter && (are_whole || are_words))
}
