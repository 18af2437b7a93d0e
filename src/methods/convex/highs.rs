//! The HiGHS backends: interior point, simplex, and branch and cut.

use std::ffi::{c_char, c_int, c_void};

use highs::{Col, HighsModelStatus, HighsOptionValue, Model, RowProblem, Sense};

use super::program::{NoPoint, Program};
use crate::methods::Context;
use crate::pauses::Deadline;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    /// No presolve and no crossover, so the point is in the middle of the optimal face.
    Ipm,
    Simplex,
    /// Simplex without presolve, so that each solve starts from the basis of the last.
    WarmSimplex,
    /// Every variable is 0 or 1.
    Binary,
}

pub(super) struct Highs {
    /// None after a failed solve, which consumes the model.
    model: Option<Model>,
    columns: Vec<Col>,
    /// The nodes of the last solve in [`Mode::Binary`].
    pub nodes: u64,
    /// What [`interrupt`] reads, if it is in use. It is dropped after the model.
    _deadline: Option<Box<Deadline>>,
}

fn failure(what: &str, cause: impl std::fmt::Debug) -> NoPoint {
    NoPoint::Failed(format!("HiGHS {what}: {cause:?}"))
}

fn set(model: &mut Model, option: &str, value: impl HighsOptionValue) -> Result<(), NoPoint> {
    model.try_set_option(option, value).map_err(|cause| failure(&format!("refused the option {option}"), cause))
}

unsafe extern "C" fn interrupt(
    _: c_int,
    _: *const c_char,
    _: *const highs_sys::HighsCallbackDataOut,
    reply: *mut highs_sys::HighsCallbackDataIn,
    deadline: *mut c_void,
) {
    // SAFETY: HiGHS passes its own reply, or null, and the pointer that `stop_by_callback` gave it.
    if let (Some(reply), Some(deadline)) = unsafe { (reply.as_mut(), deadline.cast::<Deadline>().as_ref()) } {
        reply.user_interrupt = (deadline.has_passed() || crate::os::interrupted()).into();
    }
}

/// Has HiGHS ask our clock. `deadline` has to outlive every solve of the model.
fn stop_by_callback(model: &mut Model, deadline: &Deadline) {
    // kHighsCallbackSimplexInterrupt, kHighsCallbackIpmInterrupt and kHighsCallbackMipInterrupt.
    const INTERRUPTS: [highs_sys::HighsInt; 3] = [1, 2, 6];
    let (highs, data) = (model.as_mut_ptr(), std::ptr::from_ref(deadline).cast_mut().cast());
    // SAFETY: the model is live, and `interrupt` only reads the deadline.
    unsafe {
        highs_sys::Highs_setCallback(highs, Some(interrupt), data);
        for kind in INTERRUPTS {
            highs_sys::Highs_startCallback(highs, kind);
        }
    }
}

impl Highs {
    pub fn new(program: &Program, mode: Mode, context: &Context) -> Result<Self, NoPoint> {
        if program.quadratic {
            return Err(NoPoint::Failed("HiGHS is not used for quadratic programs".into()));
        }
        let mut problem = RowProblem::default();
        let columns: Vec<Col> = (program.cost.iter().zip(&program.upper))
            .map(|(&cost, &upper)| match mode {
                Mode::Binary => problem.add_integer_column(cost, 0.0..=upper.min(1.0)),
                _ => problem.add_column(cost, 0.0..=upper),
            })
            .collect();
        for (terms, total) in &program.equations {
            problem.add_row(*total..=*total, terms.iter().map(|&(variable, factor)| (columns[variable], factor)));
        }
        // The crate turns all output off as it makes the model.
        let mut model = problem.try_optimise(Sense::Minimise).map_err(|cause| failure("refused the program", cause))?;
        set(&mut model, "threads", 1)?;
        set(&mut model, "parallel", "off")?;
        let deadline = (!context.trusts_other_clocks).then(|| Box::new(context.deadline()));
        match &deadline {
            Some(deadline) => stop_by_callback(&mut model, deadline),
            // HiGHS looks at its own limit in more places than it calls back. It adds up over the solves of a model.
            None => set(&mut model, "time_limit", context.time_left().as_secs_f64().max(1e-6))?,
        }
        match mode {
            Mode::Ipm => {
                set(&mut model, "solver", "ipx")?;
                set(&mut model, "run_crossover", "off")?;
            }
            Mode::Simplex | Mode::WarmSimplex => set(&mut model, "solver", "simplex")?,
            Mode::Binary => {}
        }
        if matches!(mode, Mode::Ipm | Mode::WarmSimplex) {
            set(&mut model, "presolve", "off")?;
        }
        Ok(Self { model: Some(model), columns, nodes: 0, _deadline: deadline })
    }

    pub fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        self.model.iter_mut().for_each(|model| model.change_column_bounds(self.columns[variable], lower..=upper));
    }

    pub fn solve(&mut self) -> Result<Vec<f64>, NoPoint> {
        let model = self.model.take().ok_or_else(|| failure("has no model", "an earlier solve failed"))?;
        let solved = model.try_solve().map_err(|cause| failure("failed", cause))?;
        // The crate reads only 32-bit numbers, and this one has 64.
        let mut nodes = 0;
        // SAFETY: the pointer is that of a live model, the name ends in a zero, and `nodes` is valid for writing.
        unsafe { highs_sys::Highs_getInt64InfoValue(solved.as_ptr(), c"mip_node_count".as_ptr(), &mut nodes) };
        self.nodes = nodes.max(0) as u64;
        let point = match solved.status() {
            HighsModelStatus::Optimal => Ok(solved.get_solution().columns().to_vec()),
            // Every program here is bounded below.
            HighsModelStatus::Infeasible | HighsModelStatus::UnboundedOrInfeasible => Err(NoPoint::Infeasible),
            HighsModelStatus::ReachedTimeLimit => Err(NoPoint::HighsTimeLimit),
            HighsModelStatus::ReachedInterrupt => Err(NoPoint::Stopped(None)),
            status => Err(failure("ended with", status)),
        };
        self.model = Some(solved.into());
        point
    }
}
