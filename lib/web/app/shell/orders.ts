import { useState } from 'preact/hooks';
import { post } from '../data/api';

const SUCCESS_SHOWN = 5000;

export interface Order {
  readonly action: 'start' | 'stop' | 'restart';
  readonly path: string;
  readonly isRolling?: boolean;
}

export interface Report {
  readonly order: Order;
  readonly state: 'pending' | 'done' | 'failed';
  readonly lines: readonly string[];
}

export interface Orders {
  readonly reports: readonly Report[];
  readonly give: (order: Order) => void;
  readonly dismiss: (order: Order) => void;
}

/** What the operator has asked for, and how it went. A failure stays until it is dismissed or tried again. */
export function useOrders(): Orders {
  const [reports, setReports] = useState<readonly Report[]>([]);
  const dismiss = (order: Order): void => setReports((all) => all.filter((report) => report.order !== order));
  const file = (report: Report): void =>
    setReports((all) => [...all.filter(({ order }) => !isSame(order, report.order)), report]);

  const carryOut = async (order: Order): Promise<void> => {
    file({ order, state: 'pending', lines: [] });
    const { notes, problems } = await post(order.action, {
      path: order.path,
      ...(order.isRolling && { rolling: 'true' }),
    });
    file({ order, state: problems.length > 0 ? 'failed' : 'done', lines: [...problems, ...notes] });
    if (problems.length === 0) setTimeout(() => dismiss(order), SUCCESS_SHOWN);
  };
  const give = (order: Order): void => {
    // A double click is one order.
    if (!reports.some((report) => report.state === 'pending' && isSame(report.order, order))) void carryOut(order);
  };
  return { reports, give, dismiss };
}

function isSame(one: Order, other: Order): boolean {
  return one.action === other.action && one.path === other.path;
}
