"""Compute Z, the Grassmann integral of a diagram, or of each diagram of a set.

With several files or a folder, -o names a folder. Each result is written there as it finishes, and a rerun skips
what is done."""

from __future__ import annotations

import atexit
import gc
import os
from argparse import ArgumentParser, Namespace
from typing import get_args

from thetadiag._batch.job import Job
from thetadiag._results import FORMATS
from thetadiag._run.progress import describe_run
from thetadiag._run.run import Form, Run, paused_collector
from thetadiag._support.output import writing
from thetadiag._support.progress import progress
from thetadiag_rewrite.errors import InputError

from . import options

EXAMPLE = """\
  thetadiag eval paper-three-vector
  thetadiag eval mine.diagram --format latex --check -o mine.tex
  thetadiag eval diagrams/ --jobs 4 -o results/"""

_STYLES = (*FORMATS, "forcer")
_MOST_PARTS = 10_000


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=f"{options.DIAGRAM_HELP}; or a folder of *.diagram")
    parser.add_argument("--format", choices=_STYLES, help=options.FORMAT_HELP.format("text"))
    parser.add_argument("--form", choices=get_args(Form), default="expanded", help="traces leaves traces as they are")
    loops = parser.add_mutually_exclusive_group()
    loops.add_argument("--integrand", action="store_true", help="add the denominators and the loop momenta")
    loops.add_argument("--integrate", action="store_true", help="do the loop integral: massless, with one momentum")
    parser.add_argument("--check", action="store_true", help="compare Z with explicit components; audit any integral")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="draws another point and prime for it (0)")
    options.add_output(parser, "FILE|FOLDER")
    group = options.add_workers(parser)
    group.add_argument("--split", type=options.positive, default=1, metavar="N", help="cut each diagram into N parts")
    options.add_theory(parser)


def run(arguments: Namespace) -> int:
    files, output = arguments.files, None if arguments.output == "-" else arguments.output
    if output == "":
        raise InputError("-o is empty")
    if arguments.split > _MOST_PARTS:
        raise InputError(f"--split takes at most {_MOST_PARTS} parts", hint="A few for each worker are enough.")
    several = len(files) > 1 or (files[0] != "-" and os.path.isdir(files[0]))
    to_folder = output is not None and (several or os.path.isdir(output) or output.endswith(("/", os.sep)))
    theory = options.theory_of(arguments)
    job = Job(
        files=theory._files,
        limits=options.limits_of(arguments),
        conserve=not arguments.no_conservation,
        form=arguments.form,
        style=options.style_of(arguments, _STYLES),
        integrand=arguments.integrand,
        check=arguments.check,
        seed=arguments.seed,
        integrate=arguments.integrate or arguments.format == "forcer",
    )
    if output and not to_folder:
        from thetadiag._batch.files import prepare_file

        prepare_file(output, [*files, *theory._catalogue.user_paths])
    if several or to_folder or arguments.split > 1 or options.workers_of(arguments).scheduler:
        return _on_workers(arguments, job, output, several=several, to_folder=to_folder)
    _here(arguments, job, output)
    return 0


def _here(arguments: Namespace, job: Job, output: str | None) -> None:
    with paused_collector():
        derived = Run(job.problem(options.source_of(arguments.files[0], arguments)), job.form)
        with progress(lambda: describe_run(derived)):
            derived.finish()
            answer = job.answer(derived)
        for note in answer.notes:
            options.note(note)
        with writing(output) as stream:
            stream.write(answer.text)
        # The process is about to end, and taking the derivation apart would only delay that. Thawing puts all objects
        # in the oldest generation, which is seldom searched; the last freeze hides them from the search at exit.
        gc.freeze()
        gc.unfreeze()
        atexit.register(gc.freeze)


def _on_workers(arguments: Namespace, job: Job, output: str | None, *, several: bool, to_folder: bool) -> int:
    from thetadiag._batch.driver import Driver
    from thetadiag._batch.names import diagram_paths
    from thetadiag._batch.stores import Folder, Stream

    paths = diagram_paths(arguments.files)
    driver = Driver(
        job,
        paths,
        load=lambda path: options.source_of(path, arguments),
        store=Folder(output, paths, job) if output and to_folder else Stream(output, labelled=several),
        workers=options.workers_of(arguments),
        split=arguments.split,
        note=options.note,
    )
    try:
        return driver.run()
    finally:
        if several or to_folder:
            options.note(driver.summary())
