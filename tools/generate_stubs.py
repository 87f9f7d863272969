"""Generate what comes from the .proto files, or with --check fail if any of it is out of date."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STUBS = Path("clients/python/linebrush/v1")
DESCRIPTORS = Path(
    "service/linebrush_service/transport/openapi/descriptors.binpb"
)  # Keeps comments, for OpenAPI


def generate(target: Path) -> dict[Path, bytes]:
    python = target / "clients/python"
    python.mkdir(parents=True)
    (target / DESCRIPTORS).parent.mkdir(parents=True)
    plugins = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    protos = sorted(str(path.relative_to(ROOT)) for path in ROOT.glob("proto/**/*.proto"))
    outputs = [f"--{kind}_out={python}" for kind in ("python", "grpc_python")]
    outputs += [f"--{kind}_out=quiet:{python}" for kind in ("mypy", "mypy_grpc")]
    outputs += [f"--descriptor_set_out={target / DESCRIPTORS}", "--include_source_info"]
    command = [sys.executable, "-m", "grpc_tools.protoc", "-Iproto", *outputs, *protos]
    subprocess.run(command, cwd=ROOT, env={**os.environ, "PATH": plugins}, check=True)
    (target / STUBS / "__init__.py").write_text('"""Generated from proto/ by `make stubs`."""\n')
    for module in (target / STUBS).glob("*_grpc.py"):
        if "Stub" not in module.read_text():  # Its file has no service.
            module.unlink()
            module.with_suffix(".pyi").unlink()
    files = (path for path in target.rglob("*") if path.is_file())
    return {path.relative_to(target): path.read_bytes() for path in files}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        wanted = generate(Path(scratch))
    found = [*(path.relative_to(ROOT) for path in (ROOT / STUBS).glob("*.py*")), DESCRIPTORS]
    present = {path: (ROOT / path).read_bytes() for path in found if (ROOT / path).exists()}
    stale = sorted(
        path for path in wanted.keys() | present if wanted.get(path) != present.get(path)
    )
    if "--check" in sys.argv and stale:
        sys.exit("Out of date; run `make stubs`:\n" + "\n".join(map(str, stale)))
    for path in stale:
        if path in wanted:
            (ROOT / path).parent.mkdir(exist_ok=True)
            (ROOT / path).write_bytes(wanted[path])
        else:
            (ROOT / path).unlink()


if __name__ == "__main__":
    main()
