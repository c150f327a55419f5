import { compose } from '../../lib/notify/message';
import { alert } from './support';

const summary = 'shop/web wrote "deadlock"';
const failure = alert({ summary, output: ['before', 'DEADLOCK'] });

test.each([
  ['once', {}, 1],
  ['twice, if it was seen more often than it restarted', { count: 2 }, 2],
  ['twice, if the last output lacks its lines', { output: ['an earlier deadlock'] }, 2],
])('a match that restarts its service is told %s', (_, fields, times) => {
  const match = alert({ occasion: 'scan', summary, output: ['DEADLOCK'], ...fields });
  const { subject, text, items } = compose([match, failure], () => [], 0);
  expect(text.match(/wrote "deadlock"/g)).toHaveLength(times);
  expect(subject.endsWith('and 1 more')).toBe(times === 2);
  expect(items.map(({ occasion }) => occasion)).toEqual(['failure', 'scan']);
});
