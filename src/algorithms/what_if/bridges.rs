//! The edges whose loss splits a component (Tarjan 1974).

use hashbrown::HashSet;

use crate::graph::Csr;

/// Each has its smaller end first.
pub(super) fn bridges(csr: &Csr) -> HashSet<[u32; 2]> {
    // By node: when the search found it, counted from 1, and the earliest node that its subtree has an edge to.
    let (mut found, mut earliest) = (vec![0; csr.nodes()], vec![u32::MAX; csr.nodes()]);
    let (mut count, mut path, mut bridges) = (0, Vec::new(), HashSet::new());
    for start in 0..csr.nodes() as u32 {
        let mut next = (found[start as usize] == 0).then_some((start, start));
        loop {
            if let Some((node, parent)) = next.take() {
                count += 1;
                found[node as usize] = count;
                path.push((node, parent, csr.neighbors(node).iter()));
            }
            let Some(&mut (node, parent, ref mut others)) = path.last_mut() else { break };
            match others.find(|&&other| other != parent) {
                Some(&other) if found[other as usize] == 0 => next = Some((other, node)),
                Some(&other) => earliest[node as usize] = earliest[node as usize].min(found[other as usize]),
                None => {
                    path.pop();
                    if node != parent && earliest[node as usize] > found[parent as usize] {
                        bridges.insert([node.min(parent), node.max(parent)]);
                    }
                    earliest[parent as usize] = earliest[parent as usize].min(earliest[node as usize]);
                }
            }
        }
    }
    bridges
}
