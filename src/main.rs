fn main() -> std::process::ExitCode {
    snug::command_line()
}
