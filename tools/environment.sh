# Sourced by the other tools. `prepare EXTRA` makes .venv and installs the checkout into it with that extra,
# again only after the requirements change.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv="$root/.venv"

prepare() {
  local stamp="$venv/installed-$1" wanted log
  wanted="$root $(cat "$root/pyproject.toml" "$root/constraints.txt" | cksum)"
  [ -f "$stamp" ] && [ "$(cat "$stamp")" = "$wanted" ] && return
  echo "Installing Feesmith [$1] into $venv" >&2
  [ -x "$venv/bin/python" ] || "${PYTHON:-python3}" -m venv "$venv"
  if ! log=$("$venv/bin/python" -m pip install --quiet --constraint "$root/constraints.txt" \
    --editable "$root[$1]" 2>&1); then
    echo "$log" >&2
    exit 2
  fi
  # pip compiles what it installs, but not a checkout that it only points to.
  "$venv/bin/python" -m compileall -q "$root/engine"
  echo "$wanted" >"$stamp"
}
