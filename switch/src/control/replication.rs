//! Multicast groups and mirror sessions.

use super::handles::Handles;
use super::{Refusal, refuse};
use crate::Switch;
use std::collections::BTreeMap;

/// One copy of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Replica {
    pub port: u32,
    /// v1model's `egress_rid`, PSA's `instance`.
    pub instance: u32,
}

impl Replica {
    pub fn new(port: u32, instance: u32) -> Replica {
        Replica { port, instance }
    }
}

/// Where a mirror session sends its clones.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mirror {
    Replicas(Vec<Replica>),
    Group(u64),
}

/// As in BMv2, a group is a list of nodes, and a node has ports.
#[derive(Default)]
pub struct Replication {
    groups: BTreeMap<u64, Vec<usize>>,
    nodes: Handles<Node>,
    sessions: BTreeMap<u64, Mirror>,
}

struct Node {
    instance: u32,
    ports: Vec<u32>,
    group: Option<u64>,
}

impl Replication {
    /// No copies, if there is no such group.
    pub fn group(&self, group: u64) -> Vec<Replica> {
        let nodes = self
            .groups
            .get(&group)
            .into_iter()
            .flatten()
            .filter_map(|node| self.nodes.get(*node));
        nodes
            .flat_map(|node| {
                node.ports
                    .iter()
                    .map(|port| Replica::new(*port, node.instance))
            })
            .collect()
    }

    pub fn session(&self, session: u64) -> Vec<Replica> {
        match self.sessions.get(&session) {
            None => Vec::new(),
            Some(Mirror::Replicas(replicas)) => replicas.clone(),
            Some(Mirror::Group(group)) => self.group(*group),
        }
    }

    fn node(&mut self, handle: usize) -> Result<&mut Node, Refusal> {
        let node = self.nodes.get_mut(handle);
        node.ok_or_else(|| Refusal::new(format!("there is no multicast node with handle {handle}")))
    }

    fn nodes_of(&mut self, group: u64) -> Result<&mut Vec<usize>, Refusal> {
        let missing = || Refusal::new(format!("there is no multicast group {group}"));
        self.groups.get_mut(&group).ok_or_else(missing)
    }
}

fn port_set(ports: &[u32]) -> Vec<u32> {
    std::collections::BTreeSet::from_iter(ports.iter().copied())
        .into_iter()
        .collect()
}

impl Switch {
    /// Adds a multicast group, with a new node for each replica.
    pub fn add_multicast_group(&mut self, group: u64, replicas: &[Replica]) -> Result<(), Refusal> {
        if group == 0 {
            refuse!("multicast group 0 means no multicast, so it cannot be created");
        }
        if self.control.replication.groups.contains_key(&group) {
            refuse!("multicast group {group} exists already");
        }
        self.control.replication.groups.insert(group, Vec::new());
        replicas.iter().try_for_each(|replica| {
            let node = self.add_multicast_node(replica.instance, &[replica.port]);
            self.associate_node(group, node)
        })
    }

    pub fn delete_multicast_group(&mut self, group: u64) -> Result<(), Refusal> {
        let replication = &mut self.control.replication;
        for node in std::mem::take(replication.nodes_of(group)?) {
            replication.node(node)?.group = None;
        }
        replication.groups.remove(&group);
        Ok(())
    }

    /// Adds a node that makes a copy for each port, and gives its handle.
    pub fn add_multicast_node(&mut self, instance: u32, ports: &[u32]) -> usize {
        let node = Node {
            instance,
            ports: port_set(ports),
            group: None,
        };
        self.control.replication.nodes.add(node)
    }

    pub fn update_multicast_node(&mut self, node: usize, ports: &[u32]) -> Result<(), Refusal> {
        self.control.replication.node(node)?.ports = port_set(ports);
        Ok(())
    }

    pub fn delete_multicast_node(&mut self, node: usize) -> Result<(), Refusal> {
        if let Some(group) = self.control.replication.node(node)?.group {
            self.dissociate_node(group, node)?;
        }
        self.control.replication.nodes.remove(node);
        Ok(())
    }

    pub fn associate_node(&mut self, group: u64, node: usize) -> Result<(), Refusal> {
        let replication = &mut self.control.replication;
        if let Some(other) = replication.node(node)?.group {
            refuse!("multicast node {node} is in group {other} already");
        }
        replication.nodes_of(group)?.push(node);
        replication.node(node)?.group = Some(group);
        Ok(())
    }

    pub fn dissociate_node(&mut self, group: u64, node: usize) -> Result<(), Refusal> {
        let replication = &mut self.control.replication;
        if replication.node(node)?.group != Some(group) {
            refuse!("multicast node {node} is not in group {group}");
        }
        replication.nodes_of(group)?.retain(|other| *other != node);
        replication.node(node)?.group = None;
        Ok(())
    }

    pub fn set_mirror(&mut self, session: u64, mirror: Mirror) {
        self.control.replication.sessions.insert(session, mirror);
    }

    pub fn delete_mirror(&mut self, session: u64) -> Result<(), Refusal> {
        match self.control.replication.sessions.remove(&session) {
            Some(_) => Ok(()),
            None => refuse!("there is no mirror session {session}"),
        }
    }
}
