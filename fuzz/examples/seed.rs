//! Fills `fuzz/corpus` with each target's first inputs and its dictionary.

use std::path::Path;
use std::{fs, io};

use fuzz::Seeds;

fn main() -> io::Result<()> {
    for (target, seeds) in [("parser", Seeds::programs()), ("checker", Seeds::programs()), ("values", Seeds::values())]
    {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
        fs::create_dir_all(&folder)?;
        for (number, input) in seeds.inputs.iter().enumerate() {
            fs::write(folder.join(format!("seed-{number}")), input)?;
        }
        let escaped = |word: &String| word.bytes().map(|byte| format!("\\x{byte:02x}")).collect::<String>();
        let entries: String = seeds.words.iter().map(|word| format!("\"{}\"\n", escaped(word))).collect();
        fs::write(folder.with_extension("dict"), entries)?;
    }
    Ok(())
}
