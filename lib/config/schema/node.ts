import { MAX_MESSAGE_CHARACTERS } from '../../model/node-channel';
import type { Program, StopSpec } from '../../model/spec';
import { refuse } from '../values/value-error';
import { type Into, key, type KeysOf } from './key';
import { single } from './scalar';
import * as is from './values';

const message = single('text', { type: 'string', minLength: 1, maxLength: MAX_MESSAGE_CHARACTERS }, (text) =>
  text !== '' && text.length <= MAX_MESSAGE_CHARACTERS ? text : refuse(`use 1 to ${MAX_MESSAGE_CHARACTERS} characters`),
);

/** The keys of a command that are for Node programs. */
export const nodeKeys = {
  node_cluster: key(
    is.optIn,
    'The instances of a Node program [share the ports that it listens on](../how-to/node-cluster.md). It implies `ipc`, and `overlap` where that is possible.',
    { field: 'program.nodeCluster', restarts: true, step: 'never' },
  ),
  ipc: key(is.optIn, 'Gives a Node program `process.send`, for `ready.message` and `stop_message`.', {
    field: 'program.ipc',
    restarts: true,
    step: 'daemon',
  }),
  stop_message: key(
    message,
    "A text that it gets by `process.on('message')` in place of the stop signals. `KILL` follows after `stop_timeout`. It needs `ipc`.",
    { field: 'stop.message', step: 'daemon' },
  ),
} satisfies KeysOf<Into<Program, 'program.'> | Into<StopSpec, 'stop.'>>;

export const nodeReadyChecks = {
  message: key(message, 'It calls `process.send` with this text. It needs `ipc`.'),
  listening: key(is.chosen, 'It listens on a port or a unix socket. It needs `node_cluster`.'),
};
