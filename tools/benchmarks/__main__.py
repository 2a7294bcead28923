import importlib
import pkgutil
import sys

import benchmarks


def main() -> int:
    modules = {
        module.name: importlib.import_module(f"benchmarks.{module.name}")
        for module in pkgutil.iter_modules(benchmarks.__path__)
        if module.name != "__main__" and module.name in (sys.argv[1:] or [module.name])
    }
    runnable = {name: module for name, module in modules.items() if hasattr(module, "run")}
    if unknown := set(sys.argv[1:]) - set(runnable):
        print(f"no such benchmark in tools/benchmarks: {', '.join(sorted(unknown))}", file=sys.stderr)
        return 2
    for name, module in runnable.items():
        print(f"{name}: {module.__doc__.splitlines()[0]}")
        for ratio in module.run():
            notes = "; ".join(filter(None, [ratio.detail, ratio.verdict()]))
            print(f"  {ratio.work}: {ratio.value:.2f} {ratio.unit} ({notes})", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
