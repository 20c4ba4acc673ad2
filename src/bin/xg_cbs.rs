//! The `xg-cbs` command.

fn main() -> std::process::ExitCode {
    xg_cbs::cli::main()
}
