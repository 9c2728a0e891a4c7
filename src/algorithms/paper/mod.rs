//! The algorithms of Peng, Lopatta, Yoshida and Goranci (KDD 2021), and their baseline.
//!
//! They walk on the graph as loaded, and use nothing of the index. Each is an `Estimator`, which
//! `adaptive` samples until the tolerance is met, and `counted` as often as the paper says.

mod adaptive;
mod advice;
mod certain;
mod counted;
mod estimator;
mod hitting;
mod job;
mod mc;
mod mc2;
mod mixing;
mod series;
mod spread;
mod st;
mod tp;
mod tp_counted;
mod tpc;
mod tpc_counted;
mod ust;

use job::{Job, Stop};
pub(crate) use ust::every_edge;

use super::{Algorithm, Answer, Context, Options, Refusal};

pub(super) fn run(context: Context, source: u32, target: u32, options: &Options) -> Result<Answer, Refusal> {
    let mut job = Job::new(context, source, target, options);
    let outcome = match options.algorithm {
        Algorithm::Tp if job.is_paper() => tp_counted::run(&mut job),
        Algorithm::Tp => tp::run(&mut job),
        Algorithm::Tpc if job.is_paper() => tpc_counted::run(&mut job),
        Algorithm::Tpc => tpc::run(&mut job),
        Algorithm::Mc => mc::run(&mut job),
        Algorithm::Mc2 => mc2::run(&mut job),
        Algorithm::St => st::run(&mut job),
        Algorithm::Ust => ust::run(&mut job),
        Algorithm::Auto | Algorithm::Exact | Algorithm::Push => {
            return Err(Refusal::NotApplicable(format!("{} makes no walks", options.algorithm.name())));
        }
    };
    match outcome {
        Ok(answer) => Ok(answer),
        Err(Stop::Refused(refusal)) => Err(refusal),
        Err(Stop::Unstarted(need)) => Ok(job.answer(None, job.certain, || need)),
    }
}
