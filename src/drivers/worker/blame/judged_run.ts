import { Expectations } from "../../../engine/expectations.ts";
import { ScenarioRun } from "../../../engine/run.ts";
import type { Finding } from "../../../model/format/result.ts";

class JudgedExpectations extends Expectations {
  judge = (findings: Finding[]): Finding[] => findings;

  override check(...[step, label, counts, findings]: Parameters<Expectations["check"]>): boolean {
    return super.check(step, label, counts, () => this.judge(findings()));
  }
}

/**
 * A run whose `expect` steps see the findings after `judge`, as a report shows them. The run's own
 * results keep the findings as they were observed.
 */
export class JudgedRun extends ScenarioRun {
  override readonly expectations = new JudgedExpectations();
}
