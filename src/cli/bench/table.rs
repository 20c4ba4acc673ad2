//! The rows of each class and solver, summed up in a Markdown table.

use std::collections::BTreeMap;
use std::time::Duration;

use super::row::Row;
use crate::cli::terminal::duration;

/// A heading, and how a class's rows fill the cell beneath it.
type Column = (&'static str, fn(&[&Row]) -> Option<String>);

const COLUMNS: [Column; 12] = [
    ("map", |rows| Some(rows.first()?.map.replace('|', "\\|"))),
    ("robots", |rows| Some(rows.first()?.agents.to_string())),
    ("solved", |rows| {
        Some(format!(
            "{}/{}",
            count(rows, |row| row.segments.is_some()),
            rows.len()
        ))
    }),
    ("first: time", |rows| {
        median_time(rows, |row| row.first_seconds)
    }),
    ("segments", |rows| {
        mean(rows, 2, |row| Some(row.first_segments? as f64))
    }),
    ("cost", |rows| {
        mean(rows, 1, |row| {
            Some(row.first_sum_of_costs? as f64 / row.agents as f64)
        })
    }),
    ("best: time", |rows| median_time(rows, |row| row.seconds)),
    ("segments", |rows| {
        mean(rows, 2, |row| Some(row.segments? as f64))
    }),
    ("cost", |rows| {
        mean(rows, 1, |row| Some(row.sum_of_costs? / row.agents as f64))
    }),
    ("stretch", |rows| {
        mean(rows, 2, |row| {
            Some(row.makespan?.max(1.0) / row.makespan_bound?.max(1) as f64)
        })
    }),
    ("proved", |rows| {
        Some(
            count(rows, |row| {
                row.segments.is_some() && row.segments == row.lower_bound
            })
            .to_string(),
        )
    }),
    ("peak MB", |rows| {
        Some(format!(
            "{:.0}",
            values(rows, |row| row.peak_megabytes).last()?
        ))
    }),
];

const LEGEND: [&str; 3] = [
    "",
    "Times are medians, and segments, cost and stretch are means, over the solved problems.",
    "Cost: sum of costs per robot. Stretch: makespan over the slowest robot's time alone.",
];

pub fn lines(rows: &[Row]) -> Vec<String> {
    let mut contenders = Vec::new();
    let mut classes: BTreeMap<(&str, usize, usize), Vec<&Row>> = BTreeMap::new();
    for row in rows {
        let name = row.contender();
        let order = contenders.iter().position(|it| *it == name);
        let class = (
            row.map.as_str(),
            row.agents,
            order.unwrap_or(contenders.len()),
        );
        classes.entry(class).or_default().push(row);
        contenders.extend(order.is_none().then_some(name));
    }
    let mut columns = COLUMNS.to_vec();
    if contenders.len() > 1 {
        columns.insert(2, ("solver", |rows| Some(rows.first()?.contender())));
    }
    let cells = |class: &Vec<&Row>| {
        Vec::from_iter(
            columns
                .iter()
                .map(|(_, cell)| cell(class).unwrap_or_else(|| "-".into())),
        )
    };
    let mut table = vec![Vec::from_iter(columns.iter().map(|it| it.0.to_owned()))];
    table.extend(classes.values().map(cells));

    let width = |column: usize| {
        table
            .iter()
            .map(|line| line[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths = Vec::from_iter((0..columns.len()).map(width));
    table.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
    let padded = |(column, cell): (usize, &String)| match (column, widths[column]) {
        (0, width) => format!("| {cell:<width$} "),
        (_, width) => format!("| {cell:>width$} "),
    };
    let lines = table
        .iter()
        .map(|line| line.iter().enumerate().map(padded).collect::<String>() + "|");
    lines.chain(LEGEND.map(String::from)).collect()
}

fn count(rows: &[&Row], holds: fn(&Row) -> bool) -> usize {
    rows.iter().filter(|row| holds(row)).count()
}

/// The figures that the rows have, in rising order.
fn values(rows: &[&Row], figure: fn(&Row) -> Option<f64>) -> Vec<f64> {
    let mut values: Vec<f64> = rows.iter().filter_map(|row| figure(row)).collect();
    values.sort_by(f64::total_cmp);
    values
}

fn mean(rows: &[&Row], decimals: usize, figure: fn(&Row) -> Option<f64>) -> Option<String> {
    let values = values(rows, figure);
    (!values.is_empty()).then(|| {
        format!(
            "{:.decimals$}",
            values.iter().sum::<f64>() / values.len() as f64
        )
    })
}

fn median_time(rows: &[&Row], seconds: fn(&Row) -> Option<f64>) -> Option<String> {
    let values = values(rows, seconds);
    let upper = values.get(values.len() / 2)?;
    Some(duration(Duration::from_secs_f64(
        upper.midpoint(values[(values.len() - 1) / 2]),
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_is_summed_up_over_its_solved_problems() {
        let unsolved = Row {
            map: "hall".into(),
            agents: 2,
            peak_megabytes: Some(9.0),
            ..Row::default()
        };
        let solved = |seconds, segments| Row {
            first_seconds: Some(seconds),
            first_segments: Some(segments + 1),
            first_sum_of_costs: Some(10),
            seconds: Some(100.0 * seconds),
            segments: Some(segments),
            sum_of_costs: Some(12.0),
            makespan: Some(6.0),
            makespan_bound: Some(4),
            lower_bound: Some(2),
            peak_megabytes: Some(5.0),
            ..unsolved.clone()
        };
        let other_class = Row {
            agents: 10,
            ..unsolved.clone()
        };
        let lines = lines(&[other_class, solved(0.001, 2), solved(0.004, 3), unsolved]);
        let cells = |line: &str| line.split('|').map(str::trim).collect::<Vec<_>>().join(",");
        assert_eq!(
            cells(&lines[2]),
            ",hall,2,2/3,2.50 ms,3.50,5.0,250 ms,2.50,6.0,1.50,1,9,"
        );
        assert_eq!(cells(&lines[3]), ",hall,10,0/1,-,-,-,-,-,-,-,0,9,");
    }
}
