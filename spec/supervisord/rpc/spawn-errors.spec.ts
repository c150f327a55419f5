import { START_PROBLEMS } from '../../../lib/model/host';
import { programFault, spawnErrorOf } from '../../../lib/supervisord/rpc/spawn-errors';
import { command, specOf } from '../../support/rig';

const web = specOf(command('web', { command: ['/opt/$&/app', '--flag'] }));
const failedStart = (problem?: string) => ({ kind: 'start_failed', path: 'web', reason: 'any words', problem });

const TOO_QUICK = 'Exited too quickly (process log may have details)';
const EXPECTED = {
  no_program: ["can't find command '/opt/$&/app'", 'NO_FILE'],
  not_a_file: ["command at '/opt/$&/app' is a directory", 'NOT_EXECUTABLE'],
  not_executable: ["command at '/opt/$&/app' is not executable", 'NOT_EXECUTABLE'],
  bad_directory: [TOO_QUICK],
  early_exit: [TOO_QUICK],
};

test.each(START_PROBLEMS)("%s has supervisord's spawnerr, and a fault if the program is to blame", (problem) => {
  const [spawnerr, faultName] = EXPECTED[problem];
  expect(spawnErrorOf(web, failedStart(problem))).toBe(spawnerr);
  expect(programFault(web, problem, String)?.message).toBe(faultName && `${faultName}: ${spawnerr}`);
});

test('a failed start with no code keeps its own reason, and has no fault', () => {
  expect(spawnErrorOf(web, failedStart())).toBe('any words');
  expect(programFault(web, undefined, String)).toBeUndefined();
});

test('a fault is redacted', () => {
  const redact = (text: string) => text.replace('app', '***');
  expect(programFault(web, 'no_program', redact).message).toBe("NO_FILE: can't find command '/opt/$&/***'");
});
