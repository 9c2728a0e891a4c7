//! The flags that pin a parameter of the recommendation score.

use clap::{Arg, ArgMatches, Command};

use crate::engine::{Parameter, Pins};

fn help(parameter: Parameter) -> &'static str {
    match parameter {
        Parameter::Alpha => "Pin how much a popular seed is discounted",
        Parameter::Beta => "Pin how much a popular result is discounted",
        Parameter::Gamma => "Pin the weight of the second step",
        Parameter::Spectral => "Pin the weight of the low-rank term",
        Parameter::WeightExponent => "Pin the power to which the rows' weights are raised",
        Parameter::FewBeta => "Pin beta for a list from one to four seeds",
        Parameter::FewSupport => "Pin how many shared users such a list needs to trust a link in full",
        Parameter::MinSupport => "A result needs this many users in common with the seeds",
        Parameter::Trend => "Pin how much a rising item is favoured",
        Parameter::TrendDays => "Pin the half-life of a row in the trend",
        Parameter::Recency => "Pin how much a user's latest items are favoured",
        Parameter::Prior => "Pin the weight of what is popular now",
        Parameter::PopularDays => "Pin the half-life of a row in what is popular now",
        Parameter::SeedTrend => "Pin the trend for a request with seeds",
        Parameter::SeedRecency => "Pin the recency for a request with seeds",
        Parameter::SeedPrior => "Pin the prior for a request with seeds",
        Parameter::Repeat => "Pin the weight of what a user had often and lately, with include_seen",
        Parameter::RepeatDays => "Pin the half-life of a row in that",
        Parameter::Seen => "Pin what the rest of such an item's score is multiplied by",
    }
}

fn flag(parameter: Parameter) -> Arg {
    let (range, is_count) = (parameter.range(), parameter == Parameter::MinSupport);
    let (value_name, values) = match parameter {
        Parameter::MinSupport => ("N", "a whole number".to_owned()),
        Parameter::TrendDays | Parameter::PopularDays | Parameter::RepeatDays => {
            ("DAYS", "a number above 0".into())
        }
        _ => ("X", format!("a number from {} to {}", range.start(), range.end())),
    };
    let default = if is_count { "the graph chooses how far to trust few" } else { "chosen on held-out rows" };
    let help = format!("{}: {values} [default: {default}]", help(parameter));
    let parse = move |text: &str| {
        let fits = |number: &f64| range.contains(number) && (!is_count || number.fract() == 0.0);
        text.parse().ok().filter(fits).ok_or_else(|| format!("give {values}"))
    };
    let name = parameter.setting();
    let flag = Arg::new(&name).long(name.replace('_', "-")).value_name(value_name).help(help);
    flag.allow_negative_numbers(true).value_parser(parse)
}

impl clap::Args for Pins {
    fn augment_args(command: Command) -> Command {
        command.args(Parameter::ALL.map(|(parameter, _)| flag(parameter)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Pins {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut pins = Self::default();
        pins.update_from_arg_matches(matches).map(|()| pins)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for (parameter, _) in Parameter::ALL {
            if let Some(&value) = matches.get_one(&parameter.setting()) {
                *self = self.with(parameter, value);
            }
        }
        Ok(())
    }
}
