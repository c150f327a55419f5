import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { nameOf } from '../parts/format';
import { Icon } from '../parts/icon';
import { useSize } from '../parts/size';
import { type KeptLine, patternFor } from './log-lines';

/** Within this many pixels of the end counts as being at it. */
const NEAR = 8;

interface Props {
  readonly path: string;
  readonly lines: readonly KeptLine[];
  readonly search: string;
}

/** Follows the end. Scrolling up holds the lines still, so that they can be read. */
export function LogView({ path, lines, search }: Props): VNode {
  const box = useRef<HTMLDivElement>(null);
  const lastTop = useRef(0);
  const size = useSize(box);
  const [held, hold] = useState<readonly KeptLine[]>();
  const pattern = search === '' ? undefined : patternFor(search);
  const all = held ?? lines;
  const shown = pattern ? all.filter(({ line }) => pattern.test(line)) : all;

  useLayoutEffect(() => {
    if (held || !box.current) return;
    box.current.scrollTop = box.current.scrollHeight;
    lastTop.current = box.current.scrollTop;
  }, [held, lines, search, size]);
  const onScroll = ({ scrollHeight, scrollTop, clientHeight }: HTMLElement): void => {
    if (scrollHeight - scrollTop - clientHeight < NEAR) hold(undefined);
    else if (scrollTop < lastTop.current) hold(all);
  };
  const resume = (): void => {
    hold(undefined);
    // The button goes, and would take the keyboard's focus with it.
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
        {shown.map(({ number, path: writer, line }) => (
          <div key={number}>
            {writer !== path && <b title={writer}>{nameOf(writer)} </b>}
            {pattern ? line.split(pattern).map((part, index) => (index % 2 ? <mark>{part}</mark> : part)) : line}
          </div>
        ))}
      </div>
      {pattern && (
        <p class="found" role="status">
          {shown.length} of the last {all.length} lines
        </p>
      )}
      {held && (
        <button class="resume" onClick={resume}>
          <Icon name="down" />
          Follow
        </button>
      )}
    </div>
  );
}
