//! The six parameter services, and `/parameter_events`.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use r2r::rcl_interfaces::msg::{
    ListParametersResult, Parameter, ParameterDescriptor, ParameterEvent, ParameterValue,
    SetParametersResult,
};
use r2r::rcl_interfaces::srv::{
    DescribeParameters, GetParameterTypes, GetParameters, ListParameters, SetParameters,
    SetParametersAtomically,
};
use r2r::{QosProfile, WrappedServiceTypeSupport};

use super::{Declarations, Settings, value};
use crate::basics::lock;
use crate::ros::clock::Clock;
use crate::ros::node::{Error, Node, Publisher, respond};

/// What a new publisher sends before discovery has found its listeners is lost.
const DISCOVERY: Duration = Duration::from_secs(1);

/// Reads the settings that the node starts with, and calls `on_change` with each later version.
pub fn serve<S: Settings>(
    node: &mut Node,
    on_change: impl FnMut(S) + Send + 'static,
) -> Result<S, Error> {
    serve_and_set(node, on_change).map(|(settings, _)| settings)
}

/// The same, for a node that also sets parameters of its own.
pub fn serve_and_set<S: Settings>(
    node: &mut Node,
    on_change: impl FnMut(S) + Send + 'static,
) -> Result<(S, Setter<S>), Error> {
    let (settings, current) = Declarations::read(node.overrides().clone(), Default::default())
        .map_err(Error::BadInput)?;
    for complaint in current
        .given
        .keys()
        .filter_map(|name| current.unknown(name))
    {
        log::warn!("{complaint}");
    }
    let table = Arc::new(Mutex::new(Table {
        current,
        on_change: Box::new(on_change),
        events: node.publisher("/parameter_events", QosProfile::parameter_events())?,
        announced: BTreeMap::new(),
        node: node.name().full(),
        clock: node.clock(),
    }));
    announce_soon(Arc::clone(&table));

    answer::<GetParameters::Service, S>(node, "get_parameters", &table, |table, request| {
        let values = request.names.iter().map(|name| table.value(name)).collect();
        GetParameters::Response { values }
    })?;
    answer::<GetParameterTypes::Service, S>(
        node,
        "get_parameter_types",
        &table,
        |table, request| {
            let types = request
                .names
                .iter()
                .map(|name| table.value(name).type_)
                .collect();
            GetParameterTypes::Response { types }
        },
    )?;
    answer::<DescribeParameters::Service, S>(
        node,
        "describe_parameters",
        &table,
        |table, request| {
            let descriptors = request
                .names
                .iter()
                .map(|name| table.descriptor(name))
                .collect();
            DescribeParameters::Response { descriptors }
        },
    )?;
    answer::<ListParameters::Service, S>(node, "list_parameters", &table, |table, request| {
        ListParameters::Response {
            result: table.list(&request.prefixes, request.depth),
        }
    })?;
    answer::<SetParameters::Service, S>(node, "set_parameters", &table, |table, request| {
        let results = request
            .parameters
            .chunks(1)
            .map(|one| table.set(one))
            .collect();
        SetParameters::Response { results }
    })?;
    let atomically = "set_parameters_atomically";
    answer::<SetParametersAtomically::Service, S>(node, atomically, &table, |table, request| {
        SetParametersAtomically::Response {
            result: table.set(&request.parameters),
        }
    })?;
    Ok((settings, Setter(table)))
}

/// Sets a parameter just as a client would.
pub struct Setter<S>(Arc<Mutex<Table<S>>>);

impl<S: Settings> Setter<S> {
    pub fn set_flag(&self, name: String, flag: bool) -> Result<(), String> {
        let value = value::to_message(&r2r::ParameterValue::Bool(flag));
        let result = lock(&self.0).set(&[Parameter { name, value }]);
        result.successful.then_some(()).ok_or(result.reason)
    }
}

fn announce_soon<S: Settings>(table: Arc<Mutex<Table<S>>>) {
    tokio::spawn(async move {
        tokio::time::sleep(DISCOVERY).await;
        lock(&table).announce(&[]);
    });
}

fn answer<T, S: Settings>(
    node: &mut Node,
    service: &str,
    table: &Arc<Mutex<Table<S>>>,
    response: fn(&mut Table<S>, &T::Request) -> T::Response,
) -> Result<(), Error>
where
    T: WrappedServiceTypeSupport + 'static,
    T::Response: Send,
{
    let table = Arc::clone(table);
    node.serve::<T>(&format!("~/{service}"), move |request| {
        let mut table = lock(&table);
        let response = response(&mut table, &request.message);
        respond(request, response);
    })
}

struct Table<S> {
    current: Declarations,
    on_change: Box<dyn FnMut(S) + Send>,
    events: Publisher<ParameterEvent>,
    announced: BTreeMap<String, ParameterValue>,
    node: String,
    clock: Clock,
}

impl<S: Settings> Table<S> {
    fn value(&self, name: &str) -> ParameterValue {
        let declared = self.current.declared.get(name);
        declared
            .map(|(_, value)| value::to_message(value))
            .unwrap_or_default()
    }

    fn descriptor(&self, name: &str) -> ParameterDescriptor {
        let declared = self.current.declared.get(name);
        declared.map_or_else(
            || super::describe(name, "", ""),
            |(descriptor, _)| descriptor.clone(),
        )
    }

    /// A `depth` of 0 means any.
    fn list(&self, prefixes: &[String], depth: u64) -> ListParametersResult {
        let within_depth = |name: &str| depth == 0 || (name.matches('.').count() as u64) < depth;
        let under = |name: &str, prefix: &String| {
            let rest = name
                .strip_prefix(prefix)
                .and_then(|rest| rest.strip_prefix('.'));
            name == prefix || rest.is_some_and(within_depth)
        };
        let wanted = |name: &&String| match prefixes {
            [] => within_depth(name),
            _ => prefixes.iter().any(|prefix| under(name, prefix)),
        };
        let names: Vec<_> = self
            .current
            .declared
            .keys()
            .filter(wanted)
            .cloned()
            .collect();
        let groups = names
            .iter()
            .filter_map(|name| Some(name.rsplit_once('.')?.0.to_owned()));
        let prefixes = groups.collect::<BTreeSet<_>>().into_iter().collect();
        ListParametersResult { names, prefixes }
    }

    /// Sets all of them, or none.
    fn set(&mut self, parameters: &[Parameter]) -> SetParametersResult {
        let (settings, next) = match self.read_with(parameters) {
            Ok(accepted) => accepted,
            Err(reason) => {
                log::warn!("refused: {reason}");
                return SetParametersResult {
                    successful: false,
                    reason,
                };
            }
        };
        self.announce(&[]);
        self.current = next;
        (self.on_change)(settings);
        self.announce(parameters);
        SetParametersResult {
            successful: true,
            reason: String::new(),
        }
    }

    /// Publishes what differs from the last event, defaults that follow another value included,
    /// and what was `set` to the value that it had.
    fn announce(&mut self, set: &[Parameter]) {
        let mut event = ParameterEvent::default();
        let mut before = std::mem::take(&mut self.announced);
        for name in self.current.declared.keys() {
            let parameter = Parameter {
                name: name.clone(),
                value: self.value(name),
            };
            self.announced.insert(name.clone(), parameter.value.clone());
            match before.remove(name) {
                None => event.new_parameters.push(parameter),
                Some(old) if old == parameter.value && set.iter().all(|it| it.name != *name) => {}
                Some(_) => event.changed_parameters.push(parameter),
            }
        }
        let deleted = before
            .into_iter()
            .map(|(name, value)| Parameter { name, value });
        event.deleted_parameters = deleted.collect();
        if event != ParameterEvent::default() {
            (event.stamp, event.node) = (self.clock.stamp(), self.node.clone());
            self.events.publish(&event);
        }
    }

    fn read_with(&self, parameters: &[Parameter]) -> Result<(S, Declarations), String> {
        let (mut given, mut files) = (self.current.given.clone(), self.current.files.clone());
        for Parameter { name, value } in parameters {
            files.remove(name);
            given.insert(name.clone(), value::from_message(value.clone()));
        }
        let (settings, next) = Declarations::read(given, files)?;
        for Parameter { name, .. } in parameters {
            next.unknown(name).map_or(Ok(()), Err)?;
            // Loading a dump sets every parameter, so an unchanged value is welcome.
            if self.descriptor(name).read_only
                && next.declared.get(name) != self.current.declared.get(name)
            {
                return Err(format!(
                    "parameter {name}: can be set only when the node starts"
                ));
            }
        }
        Ok((settings, next))
    }
}
