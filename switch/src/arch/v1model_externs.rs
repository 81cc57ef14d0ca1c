//! The extern functions of v1model. Most leave a request that the pipeline acts on afterwards.

use super::v1model_numbers::DROP_PORT;
use crate::extend::{Behaviour, Signature};
use crate::externs::hash::{AlgorithmArg, Data};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// The number of a `@field_list`, or `None` to preserve nothing.
pub type FieldList = Option<u64>;

#[derive(Clone, Copy)]
pub struct CloneRequest {
    /// The mirror session, or `None` for a clone to ingress, which only P4_14 has.
    pub session: Option<u64>,
    pub list: FieldList,
}

/// What the program has asked for. Of several calls of one kind the last counts, except
/// with the externs that are for P4_14.
#[derive(Default)]
pub struct Requests {
    clone: Cell<Option<CloneRequest>>,
    resubmit: Cell<Option<FieldList>>,
    /// The calls before the last that count too. They mean nothing unless there is a last one,
    /// so a packet that asks for nothing never looks at them.
    earlier_clones: RefCell<Vec<CloneRequest>>,
    earlier_resubmits: RefCell<Vec<u64>>,
    pub recirculate: Cell<Option<FieldList>>,
    pub truncate: Cell<Option<u64>>,
    pub checksum_error: Cell<bool>,
    /// By the old `mark_to_drop()`, which is given no metadata to write to.
    pub drop: Cell<bool>,
}

impl Requests {
    #[inline]
    pub fn clear(&self) {
        self.clone.set(None);
        self.resubmit.set(None);
        self.recirculate.set(None);
        self.truncate.set(None);
        self.checksum_error.set(false);
        self.drop.set(false);
    }

    #[inline]
    pub fn take_clones(&self) -> Option<Vec<CloneRequest>> {
        let last = self.clone.take()?;
        Some(
            self.earlier_clones
                .take()
                .into_iter()
                .chain([last])
                .collect(),
        )
    }

    /// The field lists to preserve, if the packet is to be resubmitted.
    #[inline]
    pub fn take_resubmit(&self) -> Option<Vec<u64>> {
        let last = self.resubmit.take()?;
        Some(
            self.earlier_resubmits
                .take()
                .into_iter()
                .chain(last)
                .collect(),
        )
    }

    fn add_clone(&self, session: Option<u64>, list: FieldList) {
        let mut earlier = self.earlier_clones.borrow_mut();
        match self.clone.replace(Some(CloneRequest { session, list })) {
            Some(previous) => earlier.push(previous),
            None => earlier.clear(),
        }
    }

    /// Asks for this clone to egress in place of any other.
    fn replace_clone(&self, session: u64, list: FieldList) {
        self.add_clone(Some(session), list);
        self.earlier_clones
            .borrow_mut()
            .retain(|clone| clone.session.is_none());
    }

    fn add_resubmit(&self, list: u64) {
        let mut earlier = self.earlier_resubmits.borrow_mut();
        match self.resubmit.replace(Some(Some(list))) {
            Some(previous) => earlier.extend(previous),
            None => earlier.clear(),
        }
    }
}

pub fn resolve(signature: &Signature, requests: &Rc<Requests>) -> Option<Behaviour> {
    let requests = requests.clone();
    if signature.extern_name().is_some() {
        return None;
    }
    Some(match signature.name() {
        "mark_to_drop" => match signature.args() {
            Some([metadata]) => {
                let (port, group) = (metadata.field("egress_spec")?, metadata.field("mcast_grp")?);
                Box::new(move |call| {
                    call.set(&port, DROP_PORT);
                    call.set(&group, 0);
                })
            }
            None => Box::new(move |_| requests.drop.set(true)),
        },
        "hash" => {
            let [result, algorithm, _, data, _] = signature.args()?;
            let (algorithm, data) = (AlgorithmArg::new(algorithm)?, Data::new(&data));
            let (base, max) = (signature.number(2), signature.number(4));
            Box::new(move |call| {
                let Some(algorithm) = algorithm.get(call) else {
                    return;
                };
                let hash = data.hash(call, algorithm, false);
                let value = base.get(call).wrapping_add(hash % max.get(call).max(1));
                call.set(&result, value);
            })
        }
        "verify_checksum"
        | "verify_checksum_with_payload"
        | "update_checksum"
        | "update_checksum_with_payload" => checksum(signature, requests)?,
        name @ ("clone" | "clone3" | "clone_preserving_field_list") => {
            let (session, list) = match name {
                "clone" => signature.args().map(|[_, session]| (session, None))?,
                _ => signature
                    .args()
                    .map(|[_, session, _]| (session, Some(signature.number(2))))?,
            };
            if name == "clone3" {
                return without_data(signature, 2, move |call| {
                    requests.replace_clone(call.get(&session), None);
                    call.has_effect();
                });
            }
            Box::new(move |call| {
                requests
                    .replace_clone(call.get(&session), list.as_ref().map(|list| list.get(call)));
                call.has_effect();
            })
        }
        name @ ("clone_i2e" | "clone_e2e" | "clone_i2i" | "clone_e2i") => {
            let ([session, list], is_to_egress) = (signature.args()?, name.ends_with('e'));
            Box::new(move |call| {
                let session = is_to_egress.then(|| call.get(&session));
                requests.add_clone(session, Some(call.get(&list)));
                call.has_effect();
            })
        }
        "resubmit_adding_field_list" => {
            let [list] = signature.args()?;
            Box::new(move |call| requests.add_resubmit(call.get(&list)))
        }
        "resubmit" => without_data(signature, 0, move |_| requests.resubmit.set(Some(None)))?,
        "recirculate" => without_data(signature, 0, move |_| requests.recirculate.set(Some(None)))?,
        "resubmit_preserving_field_list" => {
            let [list] = signature.args()?;
            Box::new(move |call| requests.resubmit.set(Some(Some(call.get(&list)))))
        }
        "recirculate_preserving_field_list" => {
            let [list] = signature.args()?;
            Box::new(move |call| requests.recirculate.set(Some(Some(call.get(&list)))))
        }
        "truncate" => {
            let [length] = signature.args()?;
            Box::new(move |call| {
                let length = call.get(&length);
                requests.truncate.set(Some(
                    requests
                        .truncate
                        .get()
                        .map_or(length, |old| old.min(length)),
                ));
                call.has_effect();
            })
        }
        _ => return None,
    })
}

/// The deprecated externs that take the fields to preserve as an argument. A call gets their
/// values and not their names, so only an empty list has a meaning.
fn without_data(
    signature: &Signature,
    data: usize,
    behaviour: impl FnMut(&mut crate::extend::Call) + 'static,
) -> Option<Behaviour> {
    if signature.arg(data)?.len == 0 {
        return Some(Box::new(behaviour));
    }
    let name = signature.name().to_owned();
    Some(Box::new(move |call| {
        let modern = name.trim_end_matches('3');
        call.unsupported(format!(
            "`{name}` with fields to preserve has no behaviour in p4step: use `{modern}_preserving_field_list`"
        ));
    }))
}

fn checksum(signature: &Signature, requests: Rc<Requests>) -> Option<Behaviour> {
    let [condition, data, checksum, algorithm] = signature.args()?;
    let (algorithm, data) = (AlgorithmArg::new(algorithm)?, Data::new(&data));
    let (verifies, with_payload) = (
        signature.name().starts_with("verify"),
        signature.name().ends_with("payload"),
    );
    Some(Box::new(move |call| {
        let is_wanted = call.get(&condition) != 0;
        call.has_effect();
        let Some(algorithm) = algorithm.get(call).filter(|_| is_wanted) else {
            return;
        };
        let computed = data.hash(call, algorithm, with_payload);
        if !verifies {
            return call.set(&checksum, computed);
        }
        if call.get(&checksum) != computed {
            requests.checksum_error.set(true);
        }
        call.has_effect();
    }))
}
