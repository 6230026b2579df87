use crate::base::names::printable;
use crate::scene::Scene;

/// The scene, seed and version that made an export.
#[derive(Debug, Clone)]
pub(crate) struct Stamp {
    pub title: String,
    pub seed: u64,
    /// The whole scene as RON, on one line.
    pub scene: String,
    /// The step shown, for a picture of one moment.
    pub step: Option<u64>,
}

impl Stamp {
    pub fn of(scene: &Scene) -> Self {
        let text = scene.to_ron().unwrap_or_default();
        let one_line = text.lines().map(str::trim).collect::<Vec<_>>().join(" ");
        Self { title: scene.caption(), seed: scene.seed, scene: printable(&one_line), step: None }
    }

    pub fn at_step(self, step: u64) -> Self {
        Self { step: Some(step), ..self }
    }

    /// Keywords and texts, as PNG names them.
    pub fn entries(&self) -> Vec<(&'static str, String)> {
        let always = [
            ("Title", self.title.clone()),
            ("Software", crate::PROGRAM.to_owned()),
            ("Seed", self.seed.to_string()),
            ("Scene", self.scene.clone()),
        ];
        always.into_iter().chain(self.step.map(|step| ("Step", step.to_string()))).collect()
    }

    pub fn text(&self) -> String {
        self.entries().iter().map(|(keyword, text)| format!("{keyword}: {text}")).collect::<Vec<_>>().join("\n")
    }

    pub fn svg_elements(&self) -> String {
        format!("<title>{}</title>\n<desc>{}</desc>\n", escape(&self.title), escape(&self.text()))
    }
}

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
