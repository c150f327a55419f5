import { useState } from 'preact/hooks';
import { post } from './api';

const SUCCESS_SHOWN_MS = 5000;

export interface NodeRequest {
  readonly action: 'start' | 'stop' | 'restart';
  readonly path: string;
  readonly isRolling?: boolean;
}

export interface Toast {
  readonly request: NodeRequest;
  readonly state: 'pending' | 'done' | 'failed';
  readonly lines: readonly string[];
}

export interface Requests {
  readonly toasts: readonly Toast[];
  readonly send: (request: NodeRequest) => void;
  readonly dismiss: (request: NodeRequest) => void;
}

/** Sends the operator's requests and keeps a toast for each. A failure stays until it is dismissed or tried again. */
export function useRequests(): Requests {
  const [toasts, setToasts] = useState<readonly Toast[]>([]);
  const dismiss = (request: NodeRequest): void => setToasts((all) => all.filter((toast) => toast.request !== request));
  const showToast = (toast: Toast): void =>
    setToasts((all) => [...all.filter(({ request }) => !isSame(request, toast.request)), toast]);

  const send = async (request: NodeRequest): Promise<void> => {
    // A double click must not send the request twice.
    if (toasts.some((toast) => toast.state === 'pending' && isSame(toast.request, request))) return;
    const { action, path, isRolling } = request;
    showToast({ request, state: 'pending', lines: [] });
    const { notes, problems } = await post(action, { path, ...(isRolling && { rolling: 'true' }) });
    showToast({ request, state: problems.length > 0 ? 'failed' : 'done', lines: [...problems, ...notes] });
    if (problems.length === 0) setTimeout(() => dismiss(request), SUCCESS_SHOWN_MS);
  };
  return { toasts, send: (request) => void send(request), dismiss };
}

function isSame(one: NodeRequest, other: NodeRequest): boolean {
  return one.action === other.action && one.path === other.path;
}
