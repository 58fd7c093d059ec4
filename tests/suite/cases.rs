//! Agreement with tests/data, whose values come from an independent, unpruned program.

use crate::common::*;
use branchbrot::bench::agreement;
use branchbrot::bench::suite::{SimdSets, processors};
use branchbrot::{Field, Renderer, Scene};
use serde_json::Value;

pub struct Case {
    pub scene: Scene,
    json: Value,
}

impl Case {
    pub fn rows(&self, name: &str) -> Vec<Option<f64>> {
        let rows = self.json[name].as_array().unwrap();
        rows.iter().flat_map(|row| row.as_array().unwrap().iter().map(Value::as_f64)).collect()
    }

    pub fn with_field(&self, field: Field) -> Scene {
        self.scene.clone().with("field", &field.to_string()).unwrap()
    }

    /// The shares of all pixels that are equal, and of the settled ones that match.
    fn agreement(&self, renderer: &Renderer, field: Field) -> (f64, f64) {
        let expected = self.rows(&field.to_string());
        let found = values(renderer, &self.with_field(field));
        let settled = expected
            .iter()
            .zip(self.rows("settled"))
            .map(|(value, settled)| value.filter(|_| settled == Some(1.0)));
        let all: Vec<f64> = expected.iter().flatten().copied().collect();
        // A few cases are flat in one field, though none is in both.
        let equal = found.iter().zip(&all).filter(|(found, stored)| found == stored).count();
        (
            equal as f64 / all.len() as f64,
            agreement::share(field, &found, &settled.collect::<Vec<_>>()).unwrap(),
        )
    }
}

pub fn load(text: &str) -> Vec<Case> {
    let cases: Vec<Value> = serde_json::from_str(text).unwrap();
    let case = |json: Value| {
        let mut scene = Scene::default();
        for (key, value) in json["scene"].as_object().unwrap() {
            scene.set(key, value.to_string().trim_matches('"')).unwrap();
        }
        Case { scene, json }
    };
    cases.into_iter().map(case).collect()
}

fn shallow_cases() -> Vec<Case> {
    [include_str!("../data/all-branches.json"), include_str!("../data/principal.json")]
        .into_iter()
        .flat_map(load)
        .collect()
}

fn check(renderer: &Renderer, name: &str, is_f64: bool) {
    for (index, case) in shallow_cases().iter().enumerate() {
        let is_varied_in =
            |name: &str| is_varied(&Vec::from_iter(case.rows(name).into_iter().flatten()));
        assert!(is_varied_in("count") || is_varied_in("escape"), "case {index} is flat");
        for field in [Field::Count, Field::Escape] {
            let (equal, settled) = case.agreement(renderer, field);
            // Software drivers match every settled pixel; 1% is the allowance of f32 on any card.
            let least = if is_f64 { 1.0 } else { 0.99 };
            assert!(settled >= least, "{name}, case {index}, {field}: {settled} of settled pixels");
            // Past a depth of 20, f64 too may differ on a chaotic pixel.
            if is_f64 && case.scene.depth <= Some(20) {
                assert_eq!(equal, 1.0, "{name}, case {index}, {field}");
            }
        }
    }
}

#[test]
fn reference_agrees() {
    check(&reference(), "reference", true);
}

#[test]
fn cpu_agrees_with_every_instruction_set() {
    for renderer in processors(SimdSets::All) {
        check(&renderer, "cpu", true);
    }
}

#[test]
fn gpu_agrees_on_every_adapter() {
    on_every_gpu(|gpu, name| check(gpu, name, false));
}

#[test]
#[cfg(target_os = "linux")]
fn the_adapters_include_vulkan_and_gl() {
    let wanted = std::env::var("WGPU_BACKEND").unwrap_or("vulkan,gl".to_owned());
    let mut names = String::new();
    on_every_gpu(|_, name| names.push_str(name));
    for backend in wanted.split(',') {
        assert!(names.contains(&format!("[{backend}]")), "no {backend} adapter among {names}");
    }
}

#[test]
fn a_wrong_depth_does_not_agree() {
    let mut case = shallow_cases().swap_remove(2);
    case.scene.depth = Some(13);
    for field in [Field::Count, Field::Escape] {
        let (equal, settled) = case.agreement(&cpu(), field);
        assert!(equal < 0.95 && settled < 0.95);
    }
}
