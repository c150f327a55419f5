import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { describeCause } from '../../../model/event-text';
import type { TreeEvent } from '../../../model/events';
import { daemonNow } from '../data/api';
import { formatTime } from '../widgets/format';
import { Icon } from '../widgets/icon';
import { useSize } from '../widgets/use-size';
import { LogLine } from './log-line';
import { type KeptLine, patternFor } from './log-lines';

/** What led to a failure matters more than what followed, so it gets this much of the view. */
const SHARE_ABOVE = 0.7;

interface Props {
  readonly path: string;
  readonly lines: readonly KeptLine[];
  readonly search: string;
  readonly failure: TreeEvent;
  readonly onFollow: () => void;
}

/** Shows the lines around a failure, and a marker where it came. */
export function FailureView({ path, lines, search, failure, onFollow }: Props): VNode {
  const box = useRef<HTMLDivElement>(null);
  const marker = useRef<HTMLParagraphElement>(null);
  const placedAt = useRef(0);
  const size = useSize(box);
  const now = daemonNow();
  const pattern = search === '' ? undefined : patternFor(search);
  const firstLater = lines.findIndex(({ time = 0 }) => time > failure.time);
  const before = firstLater < 0 ? lines : lines.slice(0, firstLater);
  const draw = (some: readonly KeptLine[]): VNode[] =>
    some
      .filter(({ line }) => pattern?.test(line) ?? true)
      .map((kept) => <LogLine key={kept.number} {...{ kept, path, pattern, now }} />);

  useLayoutEffect(() => box.current?.closest('section')?.scrollIntoView({ block: 'nearest' }), []);
  useLayoutEffect(() => void (placedAt.current = box.current?.scrollTop ?? 0), [search]);
  useLayoutEffect(() => {
    // Once the reader has scrolled, new lines leave the view alone.
    if (!box.current || !marker.current || box.current.scrollTop !== placedAt.current) return;
    box.current.scrollTop = marker.current.offsetTop - SHARE_ABOVE * box.current.clientHeight;
    placedAt.current = box.current.scrollTop;
  }, [lines, search, size]);

  return (
    <div class="log-view">
      <div ref={box} class="lines" role="log" aria-live="off" aria-label="Log lines around the failure" tabIndex={0}>
        {draw(before)}
        <p ref={marker} class="failure">
          <time>{formatTime(failure.time, now)}</time> {describeCause(failure.cause)}
          {caveatFor(before)}
        </p>
        {draw(lines.slice(before.length))}
      </div>
      <button class="resume" onClick={onFollow}>
        <Icon name="down" />
        Follow
      </button>
    </div>
  );
}

function caveatFor(before: readonly KeptLine[]): string {
  if (before.length === 0) return '. The log has nothing from before this.';
  return before.at(-1)?.time === undefined ? '. The lines just above have no time, and may have come later.' : '';
}
