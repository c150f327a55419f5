import { type Exchange, play } from './supervisorctl/play';

/** As text, so that a difference reads as a diff. What `differing` says in its own words is cut off. */
function render(transcript: Exchange[], differing: 'server' | 'client') {
  return transcript
    .map(({ run, code, stdout, stderr, ownWords }) => {
      const [common, ...rest] = ownWords?.of === differing ? stdout.split(ownWords.after) : [stdout];
      const shown = rest.join('') === '' ? stdout : `${common}${ownWords?.after}…\n`;
      return `$ ${run}\n${shown}${stderr.replace(/^(?=.)/gm, 'stderr: ')}exit ${code}\n`;
    })
    .join('\n');
}

test('supervisorctl cannot tell us from supervisord, and ctl says what supervisorctl does to either', async () => {
  const plays = [play('theirs', 'theirs'), play('theirs', 'ours'), play('ours', 'theirs'), play('ours', 'ours')];
  await Promise.allSettled(plays);
  const [original, ourServer, ourClient, bothOurs] = await Promise.all(plays);

  // Four transcripts of nothing but one error would agree too.
  expect(new Set(original.map(({ code }) => code))).toEqual(new Set([0, 1, 2, 3, 4, 7]));
  expect(render(ourClient, 'client')).toBe(render(original, 'client'));
  expect(render(ourServer, 'server')).toBe(render(original, 'server'));
  expect(render(bothOurs, 'client')).toBe(render(ourServer, 'client'));
}, 600_000);
