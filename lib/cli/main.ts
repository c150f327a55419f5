import { exitReportOf } from './exit-code';
import { complain, flushTerminal } from './render/terminal';
import { run } from './run';

// Without a listener, SIGUSR1 would open Node's inspector to anyone on the machine.
process.on('SIGUSR1', () => undefined);

async function main(): Promise<number> {
  try {
    return await run(process.argv.slice(2));
  } catch (error) {
    const { code, problems } = exitReportOf(error);
    complain(problems);
    return code;
  }
}

void main().then(async (code) => {
  await flushTerminal();
  process.exit(code);
});
