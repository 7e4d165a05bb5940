//! The `--max` options.

use canonry::Limits;
use clap::Args;

use super::options::{bytes, count};

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Limits (counts take K, M or G)")]
pub struct LimitOptions {
    /// Bytes of memory for one job [default: 1G]
    #[arg(long, global = true, hide_short_help = true, value_name = "BYTES", value_parser = bytes)]
    max_memory: Option<u64>,
    /// Bytes in a file, or in a line of a batch [default: 256M]
    #[arg(long, global = true, hide_short_help = true, value_name = "BYTES", value_parser = bytes)]
    max_input: Option<u64>,
    /// Bytes in one result [default: 512M]
    #[arg(long, global = true, hide_short_help = true, value_name = "BYTES", value_parser = bytes)]
    max_output: Option<u64>,
    /// Nodes in an input, or in one flat sum or product [default: 50M]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_size: Option<u64>,
    /// The largest exponent that is written out [default: 10M]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_exponent: Option<u64>,
    /// Arguments of a symbol, or letters of an alphabet [default: 10K]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_arity: Option<u64>,
    /// Members of all the families of a theory [default: 1M]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_expansion: Option<u64>,
    /// Imports within imports [default: 64]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_imports: Option<u64>,
    /// Units of work for a saturation, or for the search for an order [default: 3M]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_work: Option<u64>,
    /// Rounds of a saturation, each with every rule in full [default: no limit]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_rounds: Option<u64>,
}

impl LimitOptions {
    /// The default limits, with those that were given in their place.
    pub fn over_defaults(&self) -> Limits {
        let mut limits = Limits::default();
        limits.memory = self.max_memory.unwrap_or(limits.memory);
        limits.input = self.max_input.unwrap_or(limits.input);
        limits.output = self.max_output.unwrap_or(limits.output);
        limits.size = self.max_size.unwrap_or(limits.size);
        limits.exponent = self.max_exponent.unwrap_or(limits.exponent);
        limits.arity = self.max_arity.unwrap_or(limits.arity);
        limits.expansion = self.max_expansion.unwrap_or(limits.expansion);
        limits.imports = self.max_imports.unwrap_or(limits.imports);
        limits.rounds = self.max_rounds;
        limits.work = self.max_work.unwrap_or(limits.work);
        limits
    }
}
