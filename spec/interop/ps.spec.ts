import { processTable } from '../../lib/host/processes/table';
import { ps } from '../../lib/host/processes/ps';
import { contract } from '../host/contract';
import { useWorld } from '../host/world';

// The portable host as it is on a system with no /proc.
jest.mock('../../lib/host/processes/procfs', () => ({ hasProcfs: () => false }));

useWorld('portable');
beforeEach(() => (process.env.WITHOUT_PROCFS = 'yes'));

it('reads the processes with ps', () => expect(processTable()).toBe(ps));

contract();
