//! The scenes and commands in the manual.

use std::path::{Path, PathBuf};

use super::{spinscope, text};

fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = root.join("docs").read_dir().expect("docs").map(|entry| entry.expect("a page").path());
    let paths =
        docs.filter(|path| path.extension().is_some_and(|extension| extension == "md")).chain([root.join("README.md")]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).expect("text").replace("\r\n", "\n"))).collect()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// A block of text that begins with `# NAME` is a file of that name.
fn write_files_of_the_manual(folder: &Path) {
    for (_, page) in pages() {
        for (name, contents) in blocks(&page, "text").filter_map(|block| block.strip_prefix("# ")?.split_once('\n')) {
            std::fs::write(folder.join(name), contents).expect("a file");
        }
    }
}

#[test]
fn every_scene_in_the_manual_is_valid() {
    let pages = pages();
    let scenes: Vec<_> = pages.iter().flat_map(|(_, page)| blocks(page, "ron")).collect();
    assert!(scenes.len() >= 3);
    let folder = tempfile::tempdir().unwrap();
    write_files_of_the_manual(folder.path());
    for scene in scenes {
        let path = folder.path().join("scene.ron");
        std::fs::write(&path, scene).unwrap();
        assert_eq!(spinscope::Scene::open(path).and_then(|scene| scene.validate()), Ok(()), "{scene}");
    }
}

/// A page's commands run in order in one folder, cut short, and so do those in `--help`.
#[test]
#[ignore = "takes a minute"]
fn every_command_in_the_manual_runs() {
    let mut scripts: Vec<String> = pages().iter().map(|(_, page)| blocks(page, "sh").collect()).collect();
    scripts.extend(
        ["", "run", "tune", "sweep", "locate", "anneal", "render"]
            .map(|task| super::succeed(Path::new("."), &format!("{task} --help"))),
    );
    let mut count = 0;
    for script in scripts {
        let folder = tempfile::tempdir().unwrap();
        write_files_of_the_manual(folder.path());
        for line in script.lines().filter_map(|line| line.trim().strip_prefix("spinscope ")) {
            let command = line.split("  ").next().unwrap().split(" #").next().unwrap().trim();
            let (command, output) = command.split_once(" > ").unwrap_or((command, "stdout"));
            let shortened = match command.split(' ').next().unwrap() {
                "run" if command.contains(".state") => "--draws 20",
                "run" | "tune" | "sweep" => "--draws 20 --chains 1 --burn-in 0",
                "render" => "--steps 2",
                "locate" | "anneal" => "--seconds 0.2",
                "scenes" | "completions" => "",
                // The rest open the window, or are for a scheduler to fill in.
                _ => continue,
            };
            if !line.contains('$') {
                let result = spinscope(folder.path(), &format!("{command} {shortened}")).output().unwrap();
                assert!(result.status.success(), "{command}: {}", text(&result.stderr));
                std::fs::write(folder.path().join(Path::new(output).file_name().unwrap()), result.stdout).unwrap();
                count += 1;
            }
        }
    }
    assert!(count >= 20);
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    for (path, page) in pages() {
        let targets = page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        // The packaged crate leaves out the pictures and the Python package.
        let is_checkout = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/images").exists();
        let is_left_out = |target: &str| !is_checkout && (target.contains("images/") || target.contains("python/"));
        for target in targets.filter(|target| !target.contains("://") && !is_left_out(target)) {
            assert!(path.with_file_name(target).exists() || target.is_empty(), "{target} in {}", path.display());
        }
    }
}
