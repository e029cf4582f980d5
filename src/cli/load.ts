/**
 * Imports a file of this folder. At start-up, Deno reads every file that a literal `import()` leads
 * to, whether or not it is reached. A name that it cannot see spares each command the others' files.
 */
export function load<Module>(file: string): Promise<Module> {
  return import(file);
}
