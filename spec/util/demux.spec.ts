import { lastValueFrom, Subject, take, toArray } from 'rxjs';
import { Demux } from '../../lib/util/demux';

test('each listener hears its own key until it leaves or the source ends', async () => {
  const words$ = new Subject<string>();
  const board = new Demux(words$, (word) => word[0]);
  const hear = (key: string, most = Infinity) => lastValueFrom(board.of(key).pipe(take(most), toArray()));
  const early = [hear('a', 1), hear('a'), hear('b')];
  for (const word of ['ant', 'bee', 'cat', 'ape']) words$.next(word);
  words$.complete();
  expect(await Promise.all([...early, hear('a')])).toEqual([['ant'], ['ant', 'ape'], ['bee'], []]);
});
