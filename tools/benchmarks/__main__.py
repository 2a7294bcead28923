import importlib
import pkgutil
import subprocess
import sys

import benchmarks


def report(name: str) -> None:
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"{name}: {module.__doc__.splitlines()[0]}")
    for ratio in module.run():
        notes = "; ".join(filter(None, [ratio.detail, ratio.verdict()]))
        print(f"  {ratio.work}: {ratio.value:.2f} {ratio.unit} ({notes})", flush=True)


def main() -> int:
    modules = pkgutil.iter_modules(benchmarks.__path__)
    known = [module.name for module in modules if module.name not in ("__main__", "ratio")]
    names = sys.argv[1:] or known
    if unknown := [name for name in names if name not in known]:
        print(f"no benchmark {', '.join(unknown)}; there are: {', '.join(known)}", file=sys.stderr)
        return 2
    if len(names) == 1:
        report(names[0])
        return 0
    # A process for each, or one benchmark's heap would count in the next one's time and memory.
    return max(subprocess.run([sys.executable, "-m", "benchmarks", name]).returncode != 0 for name in names)


if __name__ == "__main__":
    sys.exit(main())
