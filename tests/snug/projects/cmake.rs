//! `snug_add_library`.

use super::{Project, TAPS, from_manual};

const SIGN: &str = "Generating C from filter.snug";
const START: &str = "cmake_minimum_required(VERSION 3.21)
    project(app C)
    execute_process(COMMAND snug cmake -o ${CMAKE_BINARY_DIR} COMMAND_ERROR_IS_FATAL ANY)
    include(${CMAKE_BINARY_DIR}/Snug.cmake)\n";
const TOOLCHAIN: &str = "set(CMAKE_SYSTEM_NAME Generic)
    set(CMAKE_C_COMPILER arm-none-eabi-gcc)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM ONLY)\n";
/// Enough for newlib's own start-up code to run on the `mps2-an386`.
const STARTUP: &str = r#"
    void _start(void);
    static void reset(void) {
        *(volatile unsigned *)0xE000ED88 |= 0xF << 20;
        _start();
    }
    __attribute__((used, section(".vectors"))) void (*const vectors[])(void) = {(void (*)(void))0x20010000, reset};"#;

#[test]
fn a_project_for_the_m4_follows_edits() {
    let flags = r#"set(CMAKE_C_FLAGS "-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard -Wall -Werror")"#;
    let firmware = "target_sources(app PRIVATE startup.c)
        target_link_options(app PRIVATE --specs=rdimon.specs -Wl,--section-start=.vectors=0)";
    let project = Project::filter(&[
        ("CMakeLists.txt", &format!("{}{firmware}", from_manual("cmake"))),
        ("arm.cmake", &format!("{TOOLCHAIN}{flags}")),
        ("startup.c", STARTUP),
        // CMake drops the escapes of `#` and `$` when it copies a depfile for Ninja.
        ("my taps.snug", "const TAPS: [2]f32 = load(\"the taps.csv\");"),
        ("the taps.csv", "1\n10\n"),
    ]);
    project.output("cmake -B build -G Ninja --toolchain arm.cmake -DCMAKE_BUILD_TYPE=Debug");
    let run = "timeout 60 qemu-system-arm -M mps2-an386 -nodefaults -display none -semihosting -kernel build/app";
    project.follows_edits("the taps.csv", "cmake --build build", SIGN, run);
}

#[test]
fn a_project_of_makefiles_on_the_host_follows_edits() {
    let project = Project::filter(&[("CMakeLists.txt", from_manual("cmake"))]);
    project.output("cmake -B build -G 'Unix Makefiles'");
    project.follows_edits(TAPS, "cmake --build build", SIGN, "build/app");
}

#[test]
fn the_core_comes_from_wherever_the_flags_are() {
    let lists = r#"
        set(CMAKE_C_FLAGS_RELEASE "-mcpu=cortex-m0plus -flto")
        snug_add_library(by_configuration SOURCE filter.snug)

        snug_add_library(by_target SOURCE filter.snug OPTIONS -D N=3 --float fast)
        target_compile_options(by_target PRIVATE "SHELL:-mcpu=cortex-m55 -mfloat-abi=hard")

        add_library(flags INTERFACE)
        target_compile_options(flags INTERFACE -mcpu=cortex-m33+nodsp -mfloat-abi=hard)
        snug_add_library(by_interface SOURCE filter.snug)
        target_link_libraries(by_interface PRIVATE flags)

        snug_add_library(by_options SOURCE filter.snug OPTIONS --target generic)

        add_compile_options($<$<COMPILE_LANGUAGE:C>:-mcpu=cortex-m7> -mfloat-abi=softfp)
        snug_add_library(by_folder SOURCE filter.snug)"#;
    let project = Project::with(&[
        ("CMakeLists.txt", &format!("{START}{lists}")),
        ("arm.cmake", TOOLCHAIN),
        ("filter.snug", "size N = 2; export fn total(x: [N]f32) -> f32 { sum(x) }"),
        ("spy", "#!/bin/sh\necho \"$@\" >\"$6.arguments\"\nexec snug \"$@\""),
    ]);
    project.output(
        "chmod +x spy && cmake -B build -G 'Ninja Multi-Config' --toolchain arm.cmake -DSNUG_EXECUTABLE=\"$PWD/spy\"",
    );
    project.output("cmake --build build --config Release");
    for (library, options) in [
        ("by_configuration", "--target cortex-m0 --float-abi soft"),
        ("by_target", "--target cortex-m55 --float-abi hard -D N=3 --float fast"),
        ("by_interface", "--target cortex-m3 --float-abi soft"),
        ("by_options", "--target generic"),
        ("by_folder", "--target cortex-m4 --float-abi softfp"),
    ] {
        let arguments = project.folder.read(&format!("build/snug/{library}/Release/filter.d.arguments"));
        assert!(arguments.ends_with(&format!("filter.d {options}\n")), "{arguments}");
    }

    let ended = project.run("cmake --build build --config Debug --target by_configuration");
    assert!(ended.status != Some(0) && ended.stdout.contains("`by_configuration` name no Cortex-M core"), "{ended:#?}");
}

#[test]
fn a_wrong_call_is_explained() {
    let project = Project::with(&[]);
    project.output("snug cmake -o .");
    for (arguments, words) in [("f f.snug", "Expected snug_add_library"), ("f SOURCE f.snug", "enable_language(C)")] {
        project.write("script.cmake", &format!("include(./Snug.cmake)\nsnug_add_library({arguments})"));
        let ended = project.run("cmake -P script.cmake");
        assert!(ended.status == Some(1) && ended.stderr.contains(words), "{ended:#?}");
    }
}
