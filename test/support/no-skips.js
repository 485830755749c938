/** A vitest reporter that fails a run in CI if any test was skipped. */
export class NoSkips {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests("skipped")]);
    if (!process.env.CI || skipped.length === 0) return;
    console.error(
      `No test may be skipped in CI:\n${skipped.map((test) => test.fullName).join("\n")}`,
    );
    process.exitCode = 1;
  }
}
