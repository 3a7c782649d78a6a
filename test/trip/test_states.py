import re

from builders import ROOT

from sphere_nav.trip.states import Event, State, transition


def test_once_it_knows_where_it_will_rest_only_a_miss_or_a_cleared_goal_sets_it_off():
    leaving = {
        (state, event)
        for state in State
        for event in Event
        if state.latched and not transition(state, event).stops
    }
    assert leaving == {
        (State.ARRIVING, Event.MISSED_GOAL),
        (State.STOPPING_SHORT, Event.GOAL_CLEARED),
        (State.BLOCKED, Event.GOAL_CLEARED),
    }


def test_a_trip_is_over_only_by_coming_to_rest():
    ending = {e for s in State for e in Event if not s.over and transition(s, e).over}
    assert ending == {Event.AT_REST}


def test_the_diagram_shows_every_state():
    diagram = (ROOT / 'docs' / 'architecture.md').read_text().partition('## A trip')[2]
    assert {state.name for state in State} <= set(re.findall(r'[A-Z_]+', diagram))
