//! From Cargo's target to a core.

use embedded::FloatAbi;

use crate::pipeline::GENERIC;

const HELIUM_CORES: [&str; 3] = ["cortex-m52", "cortex-m55", "cortex-m85"];
const DSP_CORES: [&str; 2] = ["cortex-m33", "cortex-m35p"];

pub struct Target {
    pub core: &'static str,
    pub float_abi: Option<FloatAbi>,
}

impl Target {
    pub fn new(triple: &str, rustflags: &str) -> Self {
        let setting = |key: &'static str| rustflags.split('\x1f').filter_map(move |it| Some(it.split_once(key)?.1));
        let lacks = |feature: &str| {
            setting("target-feature=").flat_map(|list| list.split(',')).any(|it| it.starts_with(&format!("-{feature}")))
        };
        let cpu = setting("target-cpu=").next_back().unwrap_or_default();
        let is_hard = triple.ends_with("eabihf");
        let core = match triple.split('-').next().unwrap_or_default() {
            "thumbv6m" | "thumbv8m.base" => "cortex-m0",
            "thumbv7m" => "cortex-m3",
            "thumbv7em" => "cortex-m4",
            // The extensions are optional here, so only `-C target-cpu` can promise them.
            "thumbv8m.main" if lacks("dsp") => "cortex-m3",
            "thumbv8m.main" if HELIUM_CORES.contains(&cpu) && is_hard && !lacks("mve") => "cortex-m55",
            "thumbv8m.main" if HELIUM_CORES.contains(&cpu) || DSP_CORES.contains(&cpu) => "cortex-m33",
            "thumbv8m.main" => "cortex-m3",
            _ => GENERIC,
        };
        // The default is `hard` wherever the core has a unit.
        Self { core, float_abi: (!is_hard).then_some(FloatAbi::Soft) }
    }

    /// Those beyond what `cc` takes from the triple.
    pub fn add_flags(&self, build: &mut cc::Build) {
        match self.core {
            "cortex-m33" => build.flag("-march=armv8-m.main+dsp").flag("-mtune=cortex-m33"),
            "cortex-m55" => {
                let is_clang = build.try_get_compiler().is_ok_and(|tool| tool.is_like_clang());
                let fpu = if is_clang { "-mfpu=fp-armv8-fullfp16-sp-d16" } else { "-mfpu=auto" };
                build.flag("-march=armv8.1-m.main+mve.fp").flag("-mtune=cortex-m55").flag(fpu)
            }
            // As Rust's own frames do, large temporaries must touch the guard page, and not step over it.
            GENERIC => build.flag_if_supported("-fstack-clash-protection"),
            _ => build,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::Target;

    #[test]
    fn only_what_is_promised_is_used() {
        for (triple, flags, core) in [
            ("thumbv7neon-unknown-linux-gnueabihf", "", "generic"),
            ("thumbv8m.base-none-eabi", "", "cortex-m0"),
            ("thumbv8m.main-none-eabihf", "", "cortex-m3"),
            ("thumbv8m.main-none-eabihf", "-Ctarget-cpu=cortex-m33\x1f-Ctarget-cpu=cortex-m55", "cortex-m55"),
            ("thumbv8m.main-none-eabi", "-C\x1ftarget-cpu=cortex-m55", "cortex-m33"),
            ("thumbv8m.main-none-eabihf", "-Ctarget-cpu=cortex-m85\x1f-Ctarget-feature=+dsp,-mve.fp", "cortex-m33"),
            ("thumbv8m.main-none-eabihf", "-Ctarget-cpu=cortex-m33\x1f-Ctarget-feature=-dsp", "cortex-m3"),
        ] {
            assert_eq!(Target::new(triple, flags).core, core, "{triple} {flags}");
        }
    }
}
