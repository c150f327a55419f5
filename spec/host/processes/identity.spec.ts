import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { identify, isAlive, signalProcess } from '../../../lib/host/processes/identity';
import { processTable } from '../../../lib/host/processes/table';

afterEach(() => jest.restoreAllMocks());

it('takes a process of ours that the system hides for alive until it has gone, and does not signal it', async () => {
  const child = spawn('/bin/sh', ['-c', 'read -r end; exit 7']);
  const id = identify(child.pid!)!;
  jest.spyOn(processTable(), 'read').mockReturnValue(undefined);
  const whileHidden = isAlive(id);
  signalProcess(id, 'KILL');
  child.stdin.end();
  expect(await once(child, 'exit')).toEqual([7, null]);
  expect([whileHidden, isAlive(id)]).toEqual([true, false]);
});
