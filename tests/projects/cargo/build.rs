fn main() -> Result<(), snug::Error> {
    snug::Build::new("filter.snug").fast_floats().compile("filter")?;
    snug::Build::new("shapes.snug").compile("shapes")?;
    snug::Build::new("shapes.snug").define("N", 3).compile("shapes-3")
}
