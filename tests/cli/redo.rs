//! A redo is stored, so old and new runs never stay mixed.

use crate::lab::*;

#[test]
fn an_unfinished_redo_counts_as_missing_until_the_next_run_finishes_it() {
    for (name, timeout) in [("INT", "1h"), ("KILL", "1h"), ("INT", "2h")] {
        let mine = solver("command", "name = 'mine'; command = 'sh mine.sh'");
        let lab = Lab::with_spec(&format!("timeout = '1h'\n{}{mine}{}", generated("some", 5, 30), solver("dlx", "")));
        // While the file `hold` is there, the eighth run waits, which is the third of the redo.
        lab.write("mine.sh", "echo >>calls; while [ -e hold ] && [ $(wc -l <calls) -eq 8 ]; do sleep 0.05; done");
        // Under another time-out the old runs are reused too, and so have to be withdrawn too.
        let flags = format!("--allow-commands --threads 1 --set timeout={timeout}");
        assert_eq!(lab.run("--allow-commands"), (10, 0));
        lab.write("hold", "");
        let redo = lab.spawn(&format!("run spec.toml --out out {flags} --redo solver=mine"));
        eventually(|| lab.text("calls").lines().count() == 8 && lab.ok("status out").out.contains("7 of 10 runs done"));
        signal(&redo, name);
        let ended = redo.wait_with_output().unwrap();
        std::fs::remove_file(lab.path("hold")).unwrap();
        match name {
            "INT" => assert_has(&Printed::of(ended, 130).err, "without any --fresh or --redo"),
            _ => drop(lab.ok("report out")),
        }
        assert_has(&lab.text("out/report.html"), "This report is partial");
        assert_has(&lab.ok("status out").out, "7 of 10 runs done, 3 missing");
        assert_has(&lab.exits(1, "merge out --out merged").err, "runs are missing");
        assert_eq!(lab.run(&flags), (3, 7));
        assert_eq!(lab.run(&flags), (0, 10));
    }
}
