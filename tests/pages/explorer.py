"""Finds the dashboard's controls on the screen, and uses each as a browser would.

AppTest cannot work tabs, expanders or popovers, and it takes a choice by its value and not by its
label. So a move here is the message that a browser sends.
"""

import json
import re
from collections import Counter
from dataclasses import dataclass

from streamlit.proto.WidgetStates_pb2 import WidgetState

from tests.pages.driver import page_of, study_of

FEW = 2  # of a selector's fleets, columns or claims, which stand for all
_FINAL = ("button", "file_uploader", "grid")


@dataclass
class Move:
    place: tuple[str, ...]  # the page, the sidebar or a dialog, and then the tab
    kind: str
    label: str
    option: str
    node: object
    state: WidgetState | None = None  # None for a download or an upload
    back: WidgetState | None = None  # what takes it back, if anything should

    @property
    def is_in_force(self):
        """As the open tab and the chosen option are."""
        return self.state is not None and self.state == self.back

    @property
    def is_role(self):
        """Whether it gives a role to a column of a file."""
        return self.label.startswith("Role of")

    def __str__(self):
        return " > ".join(filter(None, [*self.place, self.label, self.option]))


def _fold(node):
    """The message of an expander or a popover that draws its contents only when it is open."""
    if node.type == "popover" and node.proto.popover.id:
        return node.proto.popover
    return node.proto if node.type in ("expander", "status") and node.proto.id else None


def _is_open(fold):
    return fold.open if hasattr(fold, "open") else fold.expanded


def _has_lazy_tabs(node):
    """Other tabs are all drawn at once."""
    return node.type == "tab_container" and node.proto.tab_container.id


def _open_tab(tabs):
    return tabs.children[tabs.proto.tab_container.default_tab_index]


def visible(node, place=()):
    """Each element that a user can see, with the tab that it is in."""
    if node.key == "unseen":
        return
    yield node, place
    if _has_lazy_tabs(node):
        yield from visible(tab := _open_tab(node), (*place, tab.label))
    elif (fold := _fold(node)) is None or _is_open(fold):
        for child in getattr(node, "children", {}).values():
            yield from visible(child, place)


def _choices(node):
    """The options of a choice, by label, and the message that picks some."""
    many = node.type == "multiselect" or (node.type == "button_group" and node.proto.click_mode)
    if node.type in ("selectbox", "radio"):
        return {each: {"string_value": each} for each in node.options}
    picks = {each: [each] for each in node.options}
    if node.value and (many or not node.proto.required):
        picks["none"] = []
    return {name: {"string_array_value": {"data": pick}} for name, pick in picks.items()}


def _values(node):
    """What a control can be given, by name. A slider goes to an end; a box is filled or emptied."""
    proto = node.proto
    match node.type:
        case "button":
            return {"": {"trigger_value": True}}
        case "checkbox" | "toggle":
            return {"": {"bool_value": not node.value}}
        case "selectbox" | "radio" | "multiselect" | "button_group":
            return _choices(node)
        case "slider":
            end = proto.max if node.value == proto.min else proto.min
            return {"": {"double_array_value": {"data": [end]}}}
        case "select_slider":
            at_first = node._widget_state.string_array_value.data[0] == node.options[0]
            return {"": {"string_array_value": {"data": [node.options[-at_first]]}}}
        case "number_input" if node.value is not None and not proto.HasField("default"):
            return {"emptied": {}}
        case "number_input":
            low, high = (proto.min if proto.has_min else 0), (proto.max if proto.has_max else 1e9)
            typed = 500 if node.value is None else node.value + proto.step
            return {
                "typed": {"double_value": typed if low <= typed <= high else max(low, high / 2)}
            }
        case "text_input" | "text_area":
            return {
                "emptied" if node.value else "typed": {"string_value": "" if node.value else "2"}
            }
        case "date_input":
            day = proto.max if proto.max < "2030" else "2027-01-01"
            return {"": {"string_array_value": {"data": [day]}}}
    raise AssertionError(f"The explorer cannot work a {node.type} yet: teach it in _values.")


def _filled_in(grid):
    """A grid's message: a number in each empty cell, and in the last one of the first row."""
    table, columns = grid.value, json.loads(grid.proto.columns)
    table = table[[name for name in table if not columns.get(name, {}).get("disabled")]]
    cells = {row: list(table.columns[empty]) for row, empty in enumerate(table.isna().to_numpy())}
    cells[0].append(table.columns[-1])
    kinds = {name: columns.get(name, {}).get("type_config", {}).get("type") for name in table}
    typed = {name: "20" if kind == "text" else 20 for name, kind in kinds.items()}
    edited = {row: {name: typed[name] for name in names} for row, names in cells.items() if names}
    return json.dumps({"edited_rows": edited, "added_rows": [], "deleted_rows": []})


def _moves_of(node, place):
    if _has_lazy_tabs(node):
        key, now = node.proto.tab_container.id, _open_tab(node).label
        for label in (tab.label for tab in node.children.values()):
            there, back = (WidgetState(id=key, string_value=each) for each in (label, now))
            yield Move(place, "tab", "", label, node, there, back)
    elif (fold := _fold(node)) is not None:
        if not _is_open(fold) and not getattr(fold, "disabled", False):
            there, back = (WidgetState(id=fold.id, bool_value=each) for each in (True, False))
            yield Move(place, "drawer", fold.label, "", node, there, back)
    elif node.type == "dataframe" and node.proto.editing_mode and len(node.value):
        filled = WidgetState(id=node.proto.id, string_value=_filled_in(node))
        yield Move(place, "grid", node.proto.alt, "", node, filled)
    elif hasattr(type(node), "_widget_state") and not node.disabled:
        name = (place, node.type, node.label)
        if node.type in ("download_button", "file_uploader"):
            yield Move(*name, "", node)
            return
        for option, value in _values(node).items():
            # What is typed into a page's empty box stays, as a form may need several.
            stays = node.type == "button" or (option == "typed" and not node.value)
            back = None if stays and place[0] != "sidebar" else node._widget_state
            yield Move(*name, option, node, WidgetState(id=node.id, **value), back)


def moves(app):
    """All that can be done on this screen. A dialog covers all else."""
    dialogs = [node for node in app._tree if node.type == "dialog"]
    roots = {"dialog": dialogs[0]} if dialogs else {"page": app.main, "sidebar": app.sidebar}
    return [
        move
        for area, root in roots.items()
        for node, place in visible(root, (area,))
        for move in _moves_of(node, place)
    ]


def send(app, *changes, fragment=""):
    """Run the app with every control as it stands, but for these."""
    states = app._tree.get_widget_states()
    standing = {state.id: state for state in states.widgets}
    for node in app._tree:
        bound = getattr(node, "proto", None)
        if _has_lazy_tabs(node):
            bound = node.proto.tab_container
            standing[bound.id] = WidgetState(id=bound.id, string_value=_open_tab(node).label)
        elif (fold := _fold(node)) is not None:
            standing[fold.id] = WidgetState(id=fold.id, bool_value=_is_open(fold))
        if getattr(bound, "query_param_key", "") and any(bound.id == new.id for new in changes):
            app.query_params.pop(bound.query_param_key, None)
    standing |= {new.id: new for new in changes}
    app._run(type(states)(widgets=standing.values()), fragment_id=fragment)


def _is_blank(block):
    return not any(hasattr(node, "value") and node.type != "empty" for node in block)


def fault(app, *, followed_link=False):
    """An exception or a dead end, in words, if the screen has one.

    A dead end is a page with no headline, an open tab or drawer with nothing in it, a refusal on a
    page that has no control to mend it with, or a link to a page that refuses.
    """
    if app.exception:
        return "\n".join([app.exception[0].message, *app.exception[0].stack_trace[-3:]])
    if not app.main.title:
        return "a page with no headline"
    for node, _ in (*visible(app.main), *visible(app.sidebar)):
        fold = _fold(node)
        if (node.type == "tab" or (fold is not None and _is_open(fold))) and _is_blank(node):
            return f"nothing in {(fold or node).label}"
    refusals = [each.value for each in app.error]
    refusals += [each.value for each in app.title if "cannot" in each.value]
    if refusals and followed_link:
        return f"a link to a refusal: {refusals[0]}"
    # The lab's own controls are in the sidebar. Elsewhere that may be shut.
    own = ("page", "dialog", "sidebar" if page_of(app) == "lab" else None)
    if refusals and not any(move.place[0] in own and move.kind != "tab" for move in moves(app)):
        return f"no way on from: {refusals[0]}"
    return None


class Explorer:
    """Makes every move of a page once, depth first, with the moves that each one reveals.

    `files` gives an uploader its files, `build` gives a download's content, and `wanted` picks the
    moves. `items` are the names in the data: of controls that differ only in those, such as the
    buttons down a list, one stands for all, and of a selector's items a few do.
    """

    def __init__(self, files, build, items, wanted):
        self.files, self.build, self.wanted = files, build, wanted
        names = "|".join(map(re.escape, sorted(items, key=len, reverse=True)))
        self.item = re.compile(rf"(?<!\w)({names})(?!\w)")
        self.found, self.sampled, self.made, self.faults = set(), Counter(), [], {}
        self.decisions, self.prospects = {}, ()  # the latest of each kind that moves have led to

    def explore(self, begin):
        """`begin` opens a new session. A second call looks behind the tabs and drawers again."""
        self.begin = begin
        self.found = {name for name in self.found if name[1] not in ("tab", "drawer")}
        self._replay([])
        self.home = self._whereabouts()
        self._explore([])

    def _whereabouts(self):
        return page_of(self.app), study_of(self.app).name

    def _name(self, move):
        """What a move is known by, in any session."""
        label = re.sub(r"[\\\u2060]", "", move.label)
        label = re.sub(r"\d[\d,.]*", "#", label[:1] + self.item.sub("#", label[1:]))
        return move.place, move.kind, label, move.option

    def _offered(self):
        offered = {}
        for move in moves(self.app):
            offered.setdefault(self._name(move), move)
        return offered

    def _is_spare(self, name, move):
        """Whether it is one more item of a selector that has had its few."""
        options = getattr(move.node, "options", [])
        if move.option not in options or 2 * sum(map(bool, map(self.item.match, options))) <= len(
            options
        ):
            return False
        self.sampled[name[:-1]] += bool(self.item.match(move.option))
        return bool(self.item.match(move.option)) and self.sampled[name[:-1]] > FEW

    def _make(self, move=None):
        """One run, which also takes back the moves that are done with."""
        self.history.append((self.undoing, move))
        changes = [self.backs[self._name(each)] for each in self.undoing]
        self.undoing = []
        if move is not None:
            earlier = (
                each for each in changes[::-1] if each and move.back and each.id == move.back.id
            )
            self.backs[self._name(move)] = next(earlier, move.back)
            changes.append(move.state)
            if move.kind == "file_uploader":
                move.node.set_value(self.files(move.node))
        send(self.app, *filter(None, changes), fragment=_fragment(move))

    def _replay(self, history):
        self.app, self.is_lost = self.begin(), False
        self.history, self.backs, self.undoing = [], {}, []
        for self.undoing, move in history:
            if move is not None and (move := self._offered().get(self._name(move))) is None:
                return
            self._make(move)

    def _return_to(self, move, path, history):
        """The same move on the screen as it now is, got back to by the shortest way that works."""
        name = self._name(move)
        if not self.is_lost:
            now = self._offered().get(name)
            is_same = now and move.state and now.state.id == move.state.id and not _fragment(now)
            if self.undoing and not is_same:
                self._make()
                assert not (problem := fault(self.app)), f"on the way back: {problem}"
                now = self._offered().get(name)
            if now is not None:
                return now
        for way in ([([], step) for step in path], history):
            self._replay(way)
            if now := self._offered().get(name):
                return now
        raise AssertionError("the same moves do not lead to it again")

    def _explore(self, path):
        on_screen = sorted(moves(self.app), key=lambda move: not move.is_in_force)
        is_reading = any(step.kind == "file_uploader" for step in path)
        todo = []
        for move in on_screen:
            place, *rest = name = self._name(move)
            # Every uploader leads to the same panel, and every column is offered the same roles.
            known_as = ("", "role", move.option) if move.is_role else (is_reading or place, *rest)
            is_new = not {name, known_as} & self.found and not move.is_in_force
            if is_new and self.wanted(move) and not self._is_spare(name, move):
                todo.append(move)
            self.found |= {name, known_as}
            if move.option == "emptied":  # so it has something in it already
                self.found.add((*name[:-1], "typed"))
        # Last come the sidebar, which changes what the page shows, and what cannot be taken back.
        todo.sort(
            key=lambda move: (
                move.kind != "download_button",
                move.place[0] == "sidebar",
                move.kind in _FINAL,
            )
        )
        history = list(self.history)
        for move in todo:
            try:
                move = self._return_to(move, path, history)
                if move.kind == "download_button":
                    problem = None if self.build(move.node) else "an empty file"
                else:
                    self._make(move)
                    problem = fault(self.app, followed_link=page_of(self.app) != self.home[0])
            except Exception as error:
                problem = f"{type(error).__name__}: {error}"
            self.made.append(move)
            if problem:
                self.faults[" | ".join(map(str, [*path, move]))] = problem
            # Another page has a turn of its own, and another book is not the one being tried.
            self.is_lost = bool(problem) or self._whereabouts() != self.home
            if not self.is_lost and move.kind != "download_button":
                study = study_of(self.app)
                self.decisions |= {each.kind: each for each in study.decisions}
                self.prospects = study.prospects or self.prospects
                self._explore([*path, move])
                if self._name(move) in self.backs and move.back is not None:
                    self.undoing = [*self.undoing, move]


def _fragment(move):
    return getattr(move and move.node, "_fragment_id", "")
