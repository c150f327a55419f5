import { useState } from 'preact/hooks';
import { Subject } from 'rxjs';
import { post } from './api';

const SUCCESS_SHOWN_MS = 5000;

export interface NodeRequest {
  readonly action: 'start' | 'stop' | 'restart';
  readonly path: string;
  readonly isRolling?: boolean;
}

export type OperatorRequest =
  | NodeRequest
  | { readonly action: 'move'; readonly path: string; readonly node: string }
  | { readonly action: 'forget'; readonly node: string };

/** Emits when a request has been answered. */
export const answered$ = new Subject<void>();

export interface Toast {
  readonly request: OperatorRequest;
  readonly state: 'pending' | 'done' | 'failed';
  readonly lines: readonly string[];
}

export interface Requests {
  readonly toasts: readonly Toast[];
  readonly send: (request: OperatorRequest) => void;
  readonly dismiss: (request: OperatorRequest) => void;
}

/** Sends the operator's requests and keeps a toast for each. A failure stays until it is dismissed or tried again. */
export function useRequests(): Requests {
  const [toasts, setToasts] = useState<readonly Toast[]>([]);
  const dismiss = (request: OperatorRequest): void =>
    setToasts((all) => all.filter((toast) => toast.request !== request));
  const showToast = (toast: Toast): void =>
    setToasts((all) => [...all.filter(({ request }) => !isSame(request, toast.request)), toast]);

  const send = async (request: OperatorRequest): Promise<void> => {
    // A double click must not send the request twice.
    if (toasts.some((toast) => toast.state === 'pending' && isSame(toast.request, request))) return;
    showToast({ request, state: 'pending', lines: [] });
    const { notes, problems } = await post(request.action, queryOf(request));
    answered$.next();
    showToast({ request, state: problems.length > 0 ? 'failed' : 'done', lines: [...problems, ...notes] });
    if (problems.length === 0) setTimeout(() => dismiss(request), SUCCESS_SHOWN_MS);
  };
  return { toasts, send: (request) => void send(request), dismiss };
}

/** The node or the machine that a request is about. */
export function subjectOf(request: OperatorRequest): string {
  return request.action === 'forget' ? request.node : request.path;
}

function queryOf(request: OperatorRequest): Record<string, string> {
  if (request.action === 'forget') return { node: request.node };
  if (request.action === 'move') return { path: request.path, node: request.node };
  return { path: request.path, ...(request.isRolling && { rolling: 'true' }) };
}

function isSame(one: OperatorRequest, other: OperatorRequest): boolean {
  return one.action === other.action && subjectOf(one) === subjectOf(other);
}
