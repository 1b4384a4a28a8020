/** The first signal asks for a clean stop. A second has its usual effect. */
export function stopOnSignal(reason?: Error): AbortSignal {
  const controller = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => controller.abort(reason));
  return controller.signal;
}
