//! `norbench flash`: writes an image through the controller.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use norbench_files::image::{Format, Image, ImageOptions, Swap, parse_size};
use norbench_files::outputs::{Dump, Files};
use norbench_files::report::{Outcome, Phase, Report};
use norbench_model::{Part, Picos, Pin, Vpp, Width};
use norbench_sim::run_test;

use super::conditions::{SimArgs, note_idle_waivers, plan_waves};
use super::options::{PartArgs, ReportArgs, shell_command};
use super::say;
use super::timing::ReadsArg;
use crate::program::{OldContents, Progress, write_image};
use crate::timing::{Timing, profile};
use crate::{Bench, controller};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The image to write: raw binary, Intel HEX, S-records, ELF, $readmemh or $readmemb text, .coe,
    /// .mif, .ttf, .bit or .rbt, packed with gzip or not
    #[arg(value_name = "IMAGE")]
    file: PathBuf,
    #[command(flatten)]
    part: PartArgs,
    /// The image's form: raw, ihex, srec, elf, mem, memb, coe, mif, ttf, bit or rbt; mem16, coe32
    /// and the like also give the word's width [default: by its extension]
    #[arg(long, value_name = "FORM")]
    format: Option<Format>,
    /// The address that the image gives to the flash's first byte
    #[arg(long, value_name = "BYTES", default_value = "0", value_parser = parse_size)]
    base: u64,
    /// Where the image starts: a byte count such as 4096, 0x1000, 4k or 1M
    #[arg(long, value_name = "BYTES", default_value = "0", value_parser = parse_size)]
    #[arg(allow_hyphen_values = true)]
    offset: u64,
    /// Reverse the bits of each byte, the bytes of each word, or both
    #[arg(long, value_name = "bits|bytes|both")]
    swap: Option<Swap>,
    /// What the array holds beforehand [default: erased]
    #[arg(long, value_name = "OLD")]
    image: Option<PathBuf>,
    /// The form of OLD [default: by its extension]
    #[arg(long, value_name = "FORM", requires = "image")]
    image_format: Option<Format>,
    /// Write the whole array afterwards, as raw bytes taken from the model
    #[arg(long, value_name = "FILE")]
    dump: Option<PathBuf>,
    /// Hold VPP at its high level, and use the commands that it allows
    #[arg(long)]
    high_vpp: bool,
    #[command(flatten)]
    reads: ReadsArg,
    /// Decides everything random; one seed gives one run
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    sim: SimArgs,
    #[command(flatten)]
    report: ReportArgs,
}

pub(super) fn main(args: &Args) -> Result<u8> {
    let part = args.part.find()?;
    ensure!(
        !args.high_vpp || (part.has_pin(Pin::Vpp) && profile(&part).high_vpp.erases),
        "--high-vpp holds VPP high throughout, and the {} cannot be erased so",
        part.name()
    );
    let mut options = ImageOptions::new(args.offset, args.swap.unwrap_or_default());
    (options.format, options.base) = (args.format, args.base);
    let image = load(&args.file, options, &part)?;
    let old_options = ImageOptions::in_format(args.image_format);
    let old = args.image.as_deref().map(|path| load(path, old_options, &part)).transpose()?;
    let mut setup = args.sim.setup(part)?;
    Timing::calculate(&setup.part, setup.clock, setup.board, args.reads.get())?;
    setup.seed = args.seed;
    setup.timeline = args.report.needs_timeline();
    setup.failure_waves = Some(args.sim.waves_dir.join("flash.vcd"));
    let words = std::env::args_os().map(|word| word.to_string_lossy().into_owned());
    setup.again = Some(shell_command(words));

    let mut files = Files::default();
    files.input("the image", &args.file);
    args.sim.plan_inputs(&mut files, [&setup.part]);
    let old_file = args.image.as_deref().zip(old.as_ref());
    let dump = Dump::plan(&mut files, args.dump.as_deref(), old_file, &setup.part)?;
    args.report.plan(&mut files)?;
    plan_waves(&mut files, &setup)?;
    let old_doubt = old.as_ref().and_then(Image::doubt);
    let contents = OldContents::new(&setup.part, old.as_ref().map_or(&[], Image::segments))?;
    drop(old);

    // A failed run is replayed for its waves, and only the first attempt is reported.
    let attempts = RefCell::new(Vec::new());
    let mut test = run_test("flash", &setup, &controller::wiring(&setup.part), async |sim| {
        let attempt = Attempt::begin(sim, &attempts, args.dump.is_some());
        contents.store_in(&mut sim.flash())?;
        let bench = Bench::attach(sim).await?;
        bench.set_reads(args.reads.get()).await?;
        if args.high_vpp {
            bench.switch_vpp(Vpp::High).await;
        }
        write_image(&bench, image.segments(), &|progress| attempt.hear(progress)).await?;
        let back_door = contents.expect_under(image.segments(), &bench);
        back_door.context("the image reads back through the controller, but not by the back door")
    });

    let Record { phases, notes, array } = attempts.take().into_iter().next().unwrap_or_default();
    let read_back = phases.iter().find(|phase| phase.name == "read").map_or(0, |it| it.bytes);
    let unit = if setup.part.width() == Width::X8 { 1 } else { 2 };
    test.checked.reads_compared = read_back.div_ceil(unit);
    test.notes.extend(notes);
    test.warnings.extend(image.warnings(&setup.part));
    test.warnings.extend(old_doubt);
    setup.policy.apply(&mut test);
    let note = dump.write(test.outcome() == Outcome::Pass, || array)?;
    test.notes.extend(note);
    phases.iter().for_each(|phase| say(phase_line(phase)));
    say(format_args!("{test:#}"));
    let cycles = test.cycles;
    let mut report = Report::new(vec![test]);
    report.rtl_hash = Some(controller::ports::DESIGN.hash().into());
    (report.cycles, report.phases) = (Some(cycles), phases);
    note_idle_waivers(&setup, &report);
    args.report.publish(&report)
}

fn load(path: &Path, options: ImageOptions, part: &Part) -> Result<Image> {
    let image = Image::load(path, options)?;
    image.check_fits(part)?;
    Ok(image)
}

fn phase_line(Phase { name, bytes, sim_time, .. }: &Phase) -> String {
    let seconds = sim_time.as_secs_f64();
    let rate = *bytes as f64 / seconds / 1e6;
    format!("{name:<8}{bytes:>10} bytes in {seconds:>11.6} s, {rate:>7.3} MB/s")
}

/// What one simulation leaves behind.
#[derive(Default)]
struct Record {
    phases: Vec<Phase>,
    notes: Vec<String>,
    array: Option<Vec<u8>>,
}

/// Follows one simulation. A violation ends that by dropping it, so the record is handed over then.
struct Attempt<'a> {
    sim: &'a norbench_sim::Bench,
    record: RefCell<Record>,
    records: &'a RefCell<Vec<Record>>,
    bar: ProgressBar,
    dumps: bool,
}

impl<'a> Attempt<'a> {
    fn begin(sim: &'a norbench_sim::Bench, records: &'a RefCell<Vec<Record>>, dumps: bool) -> Self {
        // The bar hides itself unless standard error is a terminal.
        let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
        let template = "{prefix}{msg:8} [{wide_bar}] {percent:>3}%, {eta} left";
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style.progress_chars("=> "));
        }
        let is_first = records.borrow().is_empty();
        if !is_first {
            bar.set_prefix("again, for the waves: ");
        }
        Self { sim, record: RefCell::default(), records, bar, dumps: dumps && is_first }
    }

    fn hear(&self, progress: Progress) {
        let mut record = self.record.borrow_mut();
        match progress {
            Progress::Planned { bytes } => self.bar.set_length(2 * bytes),
            Progress::Advanced { bytes } => self.bar.inc(bytes),
            Progress::Note(note) => record.notes.push(note),
            Progress::Step { phase, bytes, time } => {
                self.bar.set_message(phase);
                if !record.phases.iter().any(|known| known.name == phase) {
                    record.phases.push(Phase::new(phase, 0, Picos::ZERO));
                }
                for known in record.phases.iter_mut().filter(|known| known.name == phase) {
                    known.bytes += bytes;
                    known.sim_time += time;
                }
            }
        }
    }
}

impl Drop for Attempt<'_> {
    fn drop(&mut self) {
        let mut record = self.record.take();
        // A panic may have come from inside the model, which is then still borrowed.
        record.array = (self.dumps && !std::thread::panicking()).then(|| self.sim.flash().dump());
        self.records.borrow_mut().push(record);
    }
}
