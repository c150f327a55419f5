import type { VNode } from 'preact';
import { localTime } from '../../../util/format';
import { formatTime, nameOf } from '../widgets/format';
import type { KeptLine } from './log-lines';

interface Props {
  readonly kept: KeptLine;
  /** The node whose log it is in. */
  readonly path: string;
  readonly pattern?: RegExp;
  readonly now: number;
}

export function LogLine({ kept: { time, path: writer, line }, path, pattern, now }: Props): VNode {
  return (
    <div>
      {time === undefined ? (
        <span class="no-time" title="When this was written is not known" />
      ) : (
        <time
          dateTime={new Date(time).toISOString()}
          title={localTime(time) + new Date(time).toISOString().slice(19, 23)}
        >
          {formatTime(time, now)}{' '}
        </time>
      )}
      {writer !== path && <b title={writer}>{nameOf(writer)} </b>}
      {pattern ? line.split(pattern).map((part, index) => (index % 2 ? <mark>{part}</mark> : part)) : line}
    </div>
  );
}
