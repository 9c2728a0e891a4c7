//! The words that columns are named with, and how a name is split into them.

/// Words that add nothing to what a column holds.
pub(crate) const FILLERS: &str = "id ids idx index key no nr num number code name uuid";
pub(crate) const USERS: &str = "user customer uid cust usr reviewer shopper buyer visitor";
/// Beside a user, these are other users or other nodes of the same kind.
pub(crate) const PEERS: &str = "friend follower followee following followed follow leader contact neighbor \
    neighbour peer partner buddy connection trustee trustor truster trusted trust other person people \
    member account sender receiver recipient referrer referral referred inviter invitee invited manager \
    parent child mention mentioned retweeted reply blocked colleague mentor spouse match fan subscriber \
    caller callee source target from to src dst dest destination node vertex";
/// Beside an item, these are those who have it.
pub(crate) const HOLDERS: &str = "person people member account subscriber fan";
pub(crate) const ITEMS: &str = "item iid movie film product artist song track album book isbn asin sku \
    article business venue place location poi game app video anime recipe course job page post news \
    restaurant hotel show tag category brand store shop merchant repo content ad offer stock joke";
/// Facts about an edge, which are never its end.
pub(crate) const FACTS: &str = "rating score count time timestamp date datetime ts value cost distance \
    length type label amount price quantity weight conductance resistance";
pub(crate) const GENERIC: &str = "start end head tail left right first second actor author character \
    protein gene city station airport word entity subject object citing cited employee player team hero \
    name id column col var";

/// What an end of an edge is called in any field.
pub(crate) const NODES: &str = "node vertex vertice bus junction endpoint end terminal port station stop n";
/// What names or describes an edge, and may stand before its ends.
pub(crate) const EDGE_LABELS: &str =
    "link line branch edge arc segment road street highway pipe osmid fid gid objectid geometry";
/// Two parts that nodes of one kind play.
pub(crate) const ROLES: &str = "start end head tail left right first second citing cited subject object \
    winner loser home away prev previous next old new pre post upstream downstream in out seller lender \
    borrower rater ratee rated related similar origin sup sub ancestor descendant father mother";
/// Kinds of thing, beside users and items.
pub(crate) const KINDS: &str = "author paper actor playlist student teacher drug disease gene protein \
    patient session order basket invoice transaction group club event company director document doc term \
    word query url question player team voter bill ingredient device \
    employee project diagnosis";
/// Quantities that grow as a tie weakens.
pub(crate) const LENGTHS: &str = "length len distance dist cost time duration delay latency km kilometer \
    kilometre mile meter metre m minute min second sec hour ms impedance reactance ohm resistance r x toll \
    fare price leng feet ft rtt";

const TYPES: &str = "token string int long short float double";

pub(crate) fn is_in(list: &str, word: &str) -> bool {
    let singular = word.strip_suffix('s').unwrap_or(word);
    list.split(' ').any(|known| known == word || known == singular)
}

/// Drops the type that Neo4j and RecBole put after a colon. `user:ann` is an id, and stays whole.
pub(super) fn without_type(name: &str) -> &str {
    match name.split_once(':') {
        Some((before, kind)) if is_in(TYPES, &kind.to_lowercase()) => before,
        _ => name,
    }
}

/// The lower-case words of `userId`, `USER_ID`, `userid`, or `user_id:token` with its type.
pub(crate) fn words(name: &str) -> Vec<String> {
    let name = without_type(name);
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    for letter in name.chars().take(200) {
        if letter.is_alphanumeric() {
            let continues = previous.is_alphanumeric()
                && previous.is_numeric() == letter.is_numeric()
                && !(previous.is_lowercase() && letter.is_uppercase());
            match words.last_mut().filter(|_| continues) {
                Some(word) => word.extend(letter.to_lowercase()),
                None => words.push(letter.to_lowercase().collect()),
            }
        }
        previous = letter;
    }
    words.into_iter().flat_map(unglued).collect()
}

/// Splits known words that letter case does not set apart, as in `USERID` or `fromnodeid`.
fn unglued(word: String) -> Vec<String> {
    fn is_known(word: &str) -> bool {
        [USERS, PEERS, ITEMS, GENERIC].iter().any(|list| is_in(list, word))
    }
    for ending in ["nodeid", "userid", "id", "name", "node", "user"] {
        if let Some(stem) = word.strip_suffix(ending).filter(|stem| is_known(stem)) {
            return [vec![stem.to_owned()], unglued(ending.to_owned())].concat();
        }
    }
    vec![word]
}

pub(super) fn telling_words(name: &str) -> Vec<String> {
    words(name).into_iter().filter(|word| !is_in(FILLERS, word)).collect()
}

pub(crate) fn has_word(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| is_in(list, word))
}
