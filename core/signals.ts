import { setMaxListeners } from 'node:events';

/** An AbortController whose signal any number of things may listen to. */
export function sharedController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

export function untilAborted(signal: AbortSignal): Promise<void> {
  if (signal.aborted) return Promise.resolve();
  return new Promise((resolve) => signal.addEventListener('abort', () => resolve(), { once: true }));
}

export interface Deferred<T> {
  promise: Promise<T>;
  resolve: (value: T) => void;
  reject: (reason: unknown) => void;
}

/** `Promise.withResolvers`, which Node 20 lacks. A rejection that nobody awaits is not reported. */
export function deferred<T = void>(): Deferred<T> {
  let resolve!: Deferred<T>['resolve'];
  let fail!: Deferred<T>['reject'];
  const promise = new Promise<T>((onValue, onFailure) => {
    resolve = onValue;
    fail = onFailure;
  });
  const reject = (reason: unknown): void => {
    promise.catch(() => {});
    fail(reason);
  };
  return { promise, resolve, reject };
}
