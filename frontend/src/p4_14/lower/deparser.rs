//! The order in which headers are emitted, inferred from the parse graph (section 5).

use super::headers::Headers;
use super::references::{Element, HeaderRef};
use super::scope::Scoped;
use crate::p4_14::syntax::ast::{self, ParserStatement, Target};
use rustc_hash::{FxHashMap, FxHashSet};

/// A node is a header, or a parser function that extracts none.
#[derive(Default)]
struct Graph {
    headers: Vec<Option<HeaderRef>>,
    successors: Vec<Vec<usize>>,
}

/// Every header that the parser can extract, each after those that can come before it.
/// Where the graph leaves a choice, the order is the one that p4c takes.
pub fn order(source: &ast::Program, headers: &Headers) -> Vec<HeaderRef> {
    let Some(start) = source.states.position("start") else {
        return Vec::new();
    };
    let mut graph = Graph::default();
    let mut known = FxHashMap::default();
    let mut paths = Vec::new();
    for extracted in extractions(source, headers) {
        let node = |header: HeaderRef| {
            *known
                .entry(header.identity())
                .or_insert_with(|| graph.add(Some(header)))
        };
        let mut path: Vec<usize> = extracted.into_iter().map(node).collect();
        if path.is_empty() {
            path.push(graph.add(None));
        }
        paths.push(path);
    }
    for (path, (_, state)) in paths.iter().zip(source.states.iter()) {
        for pair in path.windows(2) {
            graph.successors[pair[0]].push(pair[1]);
        }
        for target in state.ending.targets() {
            if let Target::Function(name) = target
                && let Some(next) = source.states.position(&name.name)
            {
                graph.successors[path[path.len() - 1]].push(paths[next][0]);
            }
        }
    }
    let sorted = graph.sorted_from(paths[start][0]).into_iter();
    sorted.filter_map(|node| graph.headers[node]).collect()
}

/// What each parser function extracts. A stack that is filled by `next` counts as one header.
/// Errors are left for the lowering of the parser to report.
fn extractions(source: &ast::Program, headers: &Headers) -> Vec<Vec<HeaderRef>> {
    let extracted = |(statement, _): &(ParserStatement, _)| match statement {
        ParserStatement::Extract(header) => headers
            .packet_header(&Scoped::global(header), "extracted")
            .ok(),
        ParserStatement::Set(..) => None,
    };
    let states = source.states.iter();
    let mut all: Vec<Vec<HeaderRef>> = states
        .map(|(_, state)| state.statements.iter().filter_map(extracted).collect())
        .collect();
    let is_dynamic = |header: &&HeaderRef| matches!(header.element, Element::Next | Element::Last);
    let dynamic = all.iter().flatten().filter(is_dynamic);
    let stacks: FxHashSet<usize> = dynamic.map(|header| header.instance).collect();
    for header in all.iter_mut().flatten() {
        if stacks.contains(&header.instance) {
            header.element = Element::Whole;
            header.span = source.instances.name(header.instance).span;
        }
    }
    all
}

impl Graph {
    fn add(&mut self, header: Option<HeaderRef>) -> usize {
        self.headers.push(header);
        self.successors.push(Vec::new());
        self.headers.len() - 1
    }

    /// A topological order of the strongly connected components, by Tarjan's algorithm.
    /// Within a component the nodes are in the order in which they are first reached.
    fn sorted_from(&self, start: usize) -> Vec<usize> {
        const FINISHED: usize = usize::MAX;
        // For each node that has been reached, the lowest place on `open` that it leads to.
        let mut lowest = vec![None; self.headers.len()];
        let (mut open, mut sorted) = (vec![start], Vec::new());
        let mut trail = vec![(start, 0, self.successors[start].iter())];
        lowest[start] = Some(0);
        while let Some((node, place, successors)) = trail.last_mut() {
            let (node, place) = (*node, *place);
            match successors.next() {
                Some(&next) if lowest[next].is_none() => {
                    lowest[next] = Some(open.len());
                    trail.push((next, open.len(), self.successors[next].iter()));
                    open.push(next);
                }
                Some(&next) => lowest[node] = lowest[node].min(lowest[next]),
                None => {
                    trail.pop();
                    if lowest[node] == Some(place) {
                        for member in open.drain(place..).rev() {
                            lowest[member] = Some(FINISHED);
                            sorted.push(member);
                        }
                    } else if let Some((parent, ..)) = trail.last() {
                        lowest[*parent] = lowest[*parent].min(lowest[node]);
                    }
                }
            }
        }
        sorted.reverse();
        sorted
    }
}
