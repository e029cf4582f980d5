/** Starts a headless X server, which runs until the returned object is disposed of. */
export async function virtualDisplay() {
  const server = new Deno.Command("Xvfb", {
    args: ["-displayfd", "1", "-nolisten", "tcp"],
    stdout: "piped",
    stderr: "null",
  }).spawn();
  const reader = server.stdout.getReader();
  return {
    env: { DISPLAY: `:${new TextDecoder().decode((await reader.read()).value).trim()}` },
    async [Symbol.asyncDispose]() {
      server.kill();
      await Promise.all([server.status, reader.cancel()]);
    },
  };
}
