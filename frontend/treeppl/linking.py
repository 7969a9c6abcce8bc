"""Checks the files of a program, each in a scope of its own, and calls the model function."""

from __future__ import annotations

from collections import defaultdict

from ...base.errors import LIBRARY
from ..syntax import terms as t
from ..syntax import tree as s
from ..syntax.sources import Mistake
from ..types.checker import lets_of
from . import nodes as n
from . import operators
from .derived import DerivingChecker
from .modules import TYPES_OF, Module, Modules, identity_of
from .scopes import FileScope, Names, borrowed, built_in, definitions
from .spelling import spell

_FAMILIES = LIBRARY + "auto/families/"


class ProgramChecker(DerivingChecker):
    def __init__(self, program: s.Program, modules: Modules, model: n.Definition | None) -> None:
        super().__init__(program, modules.core)
        self.modules = modules
        self.model = model
        self.own: dict[str, Names] = defaultdict(Names.merged)
        """What each file defines."""
        self.seen: dict[str, Names] = {}
        """What each file of TreePPL has imported."""
        self.bundled: set[s.Statement] = set()
        self.bundled_names = Names.merged()
        self.last_resorts: set[s.Binding] = set()
        """Found only if nothing else has the name: no import of CorePPL brings them along."""
        self.boundary: list[t.Type] = []
        """The types of the inputs and of the result."""

    def run(self) -> None:
        self.open_library()
        core, body = self.scope, self.program.body
        by_file: dict[str, list[s.Statement]] = defaultdict(list)
        for statement in self.program.library:
            by_file[self.modules.sources.location(statement.position).file].append(statement)
        for name, statements in by_file.items():
            self.export(name, statements)
            if name.startswith(_FAMILIES):
                self.last_resorts.update(self.own[name].values.values())
        # Their functions are found as all of CorePPL's are, and so take their arguments at once.
        for name, types in TYPES_OF.items():
            _, constructors, named = Names.of(core)
            self.seen[LIBRARY + name] = Names(
                {},
                {k: constructors[k] for k in types if k in constructors},
                {k: named[k] for k in types if k in named},
            )
        automatic = self.open_bundled()
        for part in self.modules.order:
            if isinstance(part, Module):
                body.statements += self.module(part, automatic, Names.of(core))
                self.scope = core
                continue
            self.top_level(part)
            self.export(identity_of(self.modules.sources.location(part.position).file), [part])
            body.statements.append(part)
        if self.model:
            self.call_model(self.model.let)
        self.close()
        self.boundary += [body.result.type, *[x.binding.type for x in self.inputs.values()]]

    def export(self, identity: str, statements: list[s.Statement]) -> None:
        own, visible = self.own[identity], Names.of(self.scope)
        for statement in statements:
            match statement:
                case s.TypeDeclaration(name=name):
                    own.types[name] = visible.types[name]
                case s.ConstructorDeclaration(name=name):
                    own.constructors[name] = visible.constructors[name]
                case s.External(binding=binding):
                    own.values[binding.name] = binding
                case s.Let() | s.Recursive():
                    for let in lets_of(statement):
                        if visible.values.get(let.binding.name) is let.binding:
                            own.values[let.binding.name] = let.binding

    def open_bundled(self) -> Names:
        """Declares TreePPL's library, which is checked as it is used. Gives its public names."""
        scope = FileScope(built_in(self.library))
        scope.declare(self.modules.library, self.program.variants)
        for definition in definitions(self.modules.library):
            self.bundled.add(definition)
            for let in lets_of(definition):
                scope.bind(let.binding)
                self.program.definitions[let.binding] = self.unchecked[let.binding] = definition
        names = self.bundled_names = Names.of(scope)
        return names._replace(values={k: v for k, v in names.values.items() if k[0] != "_"})

    def statement(self, statement: s.Statement) -> None:
        if statement in self.bundled:
            self.scope = FileScope(self.bundled_names)
        super().statement(statement)

    def module(self, module: Module, automatic: Names, core: Names) -> list[s.Let | s.Recursive]:
        # A file's own names hide those of its imports, and those the library's. What the imports
        # imported comes last: upstream does not see it at all.
        variants = {k: v for k, v in core.constructors.items() if v.primitive == "constructor"}
        values = {k: v for k, v in core.values.items() if v not in self.last_resorts}
        behind = [self.seen.get(x) or Names(values, variants, core.types) for x in module.imports]
        direct = [self.own[identity] for identity in module.imports]
        names = Names.merged(*behind, automatic, *direct)
        # Apart from `seen`, where they would hide what an earlier import has.
        scope = self.scope = FileScope(Names.merged(borrowed(self.library), names))
        self.seen[module.identity] = names
        file = module.file
        scope.declare(file, self.program.variants)
        ordered = definitions(file)
        for definition in ordered:
            self.statement(definition)
            while self.overloaded:
                operators.settle(self.overloaded.pop())
        for variant in file.variants:
            self.export(module.identity, [variant.declaration, *variant.constructors])
        self.export(module.identity, [*file.aliases, *ordered])
        return ordered

    def call_model(self, model: s.Let) -> None:
        """Makes the model function's parameters the program's inputs."""
        function, at, body = model.value, model.position, self.program.body
        assert isinstance(function, n.Function) and function.result is not None
        self.scope = FileScope(Names({model.binding.name: model.binding}, {}, {}))
        arguments: list[s.Expr] = []
        for parameter, term in function.parameters:
            assert term is not None
            if parameter.name == "_":
                arguments.append(n.unit(at))
                continue
            name = parameter.name
            _plain(term.position, parameter.type, f"the input `{name}`")
            external = s.External(term.position, s.Binding(name, parameter.type), term)
            if self.inputs.setdefault(name, external) is not external:
                message = f"an imported file also has an input `{name}`; rename one"
                raise Mistake(term.position, message)
            self.scope.values.bind(f"input {name}", external.binding)
            body.statements.append(external)
            arguments.append(n.local(at, f"input {name}"))
        body.result = n.Call(at, n.local(at, model.binding.name), arguments, len(arguments))
        _plain(function.result.position, self.infer(body.result), "the model's result")


def _plain(position: int, type: t.Type, what: str) -> None:
    if part := t.higher_order_part(type):
        hint = "use numbers, Booleans, strings, sequences, matrices and types made of those"
        raise Mistake(position, f"{what} is {spell(type)}, which holds {part}; {hint}")
