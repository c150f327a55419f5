import type { Capture } from '../model/capture';
import type { ScanMatch } from '../model/notify-spec';
import type { CommandSpec, NodeSpec } from '../model/spec';
import { servicesOf } from '../model/spec-tree';

/** Tells the capture where each command's output goes, and what to look for in it. */
export function configureCapture(capture: Capture, root: NodeSpec, onMatch: (match: ScanMatch) => void): void {
  const commands = servicesOf(root).filter((service) => service.kind === 'command');
  function byPath<Value>(valueOf: (command: CommandSpec) => Value | undefined): Map<string, Value> {
    return new Map(
      commands.flatMap((command) => {
        const value = valueOf(command);
        return value === undefined ? [] : [[command.path, value] as const];
      }),
    );
  }
  const scanRules = byPath(({ scan }) => scan);
  capture.scanning.setRules(scanRules, onMatch);
  capture.setOutputs(byPath(({ program }) => program.output));
  capture.setReadyPatterns(byPath(({ ready }) => (ready?.check.kind === 'log' ? ready.check.pattern : undefined)));
}
