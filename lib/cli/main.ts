import { asPlugin, isForMonitor } from './as-plugin';
import { exitReportOf } from './exit-code';
import { avoidAbortAfterHangUp } from './render/hang-up';
import { complain, flushTerminal } from './render/terminal';
import { run } from './run';
import { takeNotifySocket } from './service-manager';

// Without a listener, SIGUSR1 would open Node's inspector to anyone on the machine.
process.on('SIGUSR1', () => undefined);
avoidAbortAfterHangUp();
takeNotifySocket();

const args = process.argv.slice(2);
void (isForMonitor(args) ? asPlugin(() => run(args)) : run(args))
  .catch((error: unknown) => {
    const { code, problems } = exitReportOf(error);
    complain(problems);
    return code;
  })
  .then(async (code) => {
    await flushTerminal();
    process.exit(code);
  });
