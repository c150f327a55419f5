import { join } from 'node:path';

const SERVICE = join(__dirname, 'service.sh');

/** Each placed entry that stays up, and its services. */
export const STEADY: Record<string, string[]> = { plain: ['plain'], deaf: ['deaf'], subtree: ['first', 'second'] };
export const JOB = 'job';
export const SCHEDULED = [JOB, 'report'];
export const PLACED = [...Object.keys(STEADY), JOB];
export const UNPLACED = 'unplaced';

const service = (entry: string, name: string, keys: object = {}) => ({
  name,
  command: ['sh', SERVICE, entry, name],
  ...keys,
});

export const TREE = {
  name: 'storm',
  adjustments: 'unlimited',
  children: [
    service(UNPLACED, UNPLACED),
    service('plain', 'plain', { placement: 'one' }),
    // With the shortest lease, the deadline comes before this timeout.
    service('deaf', 'deaf', { placement: 'one', stop_timeout: '2s' }),
    {
      name: 'subtree',
      placement: 'one',
      strategy: 'one_for_all',
      adjustments: 'unlimited',
      children: [
        ...STEADY.subtree.map((name) => service('subtree', name)),
        // Most failovers fall between two of its times, so a holder that knew nothing of the last run would repeat it.
        service('subtree', 'report', { schedule: '*/20 * * * * *', catch_up: true }),
      ],
    },
    service(JOB, JOB, { placement: 'one', schedule: '* * * * * *', catch_up: true }),
  ],
};
