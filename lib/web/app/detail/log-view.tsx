import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { daemonNow } from '../data/api';
import { Icon } from '../widgets/icon';
import { useSize } from '../widgets/use-size';
import { LogLine } from './log-line';
import { type KeptLine, patternFor } from './log-lines';

/** A scroll position this close to the end counts as the end. */
const NEAR_END_PX = 8;

interface Props {
  readonly path: string;
  readonly lines: readonly KeptLine[];
  readonly search: string;
}

/** Follows the end of the log. Scrolling up freezes the lines, so that they can be read. */
export function LogView({ path, lines, search }: Props): VNode {
  const box = useRef<HTMLDivElement>(null);
  const lastTop = useRef(0);
  const size = useSize(box);
  const [frozen, setFrozen] = useState<readonly KeptLine[]>();
  const pattern = search === '' ? undefined : patternFor(search);
  const now = daemonNow();
  const all = frozen ?? lines;
  const shown = pattern ? all.filter(({ line }) => pattern.test(line)) : all;

  useLayoutEffect(() => {
    if (frozen || !box.current) return;
    box.current.scrollTop = box.current.scrollHeight;
    lastTop.current = box.current.scrollTop;
  }, [frozen, lines, search, size]);
  const onScroll = ({ scrollHeight, scrollTop, clientHeight }: HTMLElement): void => {
    if (scrollHeight - scrollTop - clientHeight < NEAR_END_PX) setFrozen(undefined);
    else if (scrollTop < lastTop.current) setFrozen(all);
  };
  const resume = (): void => {
    setFrozen(undefined);
    // The button is about to disappear, and would take the keyboard's focus with it.
    box.current?.focus();
  };

  return (
    <div class="log-view">
      <div
        ref={box}
        class="lines"
        role="log"
        aria-live="off"
        aria-label="Log lines"
        tabIndex={0}
        onScroll={({ currentTarget }) => onScroll(currentTarget)}
      >
        {shown.map((kept) => (
          <LogLine key={kept.number} {...{ kept, path, pattern, now }} />
        ))}
      </div>
      {pattern && (
        <p class="found" role="status">
          {shown.length} of the last {all.length} lines
        </p>
      )}
      {frozen && (
        <button class="resume" onClick={resume}>
          <Icon name="down" />
          Follow
        </button>
      )}
    </div>
  );
}
