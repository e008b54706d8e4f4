/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuemitter.h"

#include "../common/gstnulock.h"

#define EVENT_PREFIX "nu-"
#define MAX_ARGUMENTS 3
#define PATIENCE (50 * G_TIME_SPAN_MILLISECOND)

typedef struct {
  GstMessage *event; /* its source keeps the owner alive */
  GstMessage *standard;
  GThread *thread; /* that delivers it now */
  gboolean cancelled, abandoned;
} Delivery;

struct _GstNuEmitter {
  GstElement *owner;
  void (*on_idle) (GstElement *owner);

  GMutex lock;
  GCond changed;
  GThreadPool *thread;
  GMainContext *context;
  GSource *source; /* on the context, while signals wait for it */
  GQueue waiting; /* for the thread */
  GQueue posted; /* whose signals wait for the context */
  GQueue under_way;
};

static void
delivery_free (gpointer data)
{
  Delivery *delivery = data;

  gst_clear_message (&delivery->event);
  gst_clear_message (&delivery->standard);
  g_free (delivery);
}

static void
emit (GstNuEmitter *self, GstMessage *message)
{
  const GstStructure *event = gst_message_get_structure (message);
  GValue arguments[1 + MAX_ARGUMENTS] = { G_VALUE_INIT };
  GSignalQuery signal;

  g_signal_query (
      g_signal_lookup (gst_structure_get_name (event) + strlen (EVENT_PREFIX),
          G_OBJECT_TYPE (self->owner)),
      &signal);
  g_value_init_from_instance (&arguments[0], self->owner);
  for (guint i = 0; i < signal.n_params; i++) {
    GValue *argument = g_value_init (&arguments[1 + i], signal.param_types[i]);

    if (signal.param_types[i] == GST_TYPE_STRUCTURE)
      g_value_set_boxed (argument, event);
    else
      g_value_copy (gst_structure_get_value (
                        event, gst_structure_nth_field_name (event, i)),
          argument);
  }
  g_signal_emitv (arguments, signal.signal_id, 0, NULL);
  for (guint i = 0; i <= signal.n_params; i++)
    g_value_unset (&arguments[i]);
}

/* These three are called with the lock, and drop it meanwhile. */
static void
emit_unless_abandoned (GstNuEmitter *self, Delivery *delivery)
{
  if (!delivery->event || delivery->abandoned)
    return;
  g_mutex_unlock (&self->lock);
  emit (self, delivery->event);
  g_mutex_lock (&self->lock);
}

static void
post (GstNuEmitter *self, GstMessage *message)
{
  g_mutex_unlock (&self->lock);
  gst_element_post_message (self->owner, message);
  g_mutex_lock (&self->lock);
}

static void
report_if_idle (GstNuEmitter *self)
{
  g_cond_broadcast (&self->changed);
  if (self->waiting.length || self->posted.length || self->under_way.length)
    return;
  g_mutex_unlock (&self->lock);
  self->on_idle (self->owner);
  g_mutex_lock (&self->lock);
}

static Delivery *
begin (GstNuEmitter *self, GQueue *queue)
{
  Delivery *delivery = g_queue_pop_head (queue);

  if (delivery) {
    delivery->thread = g_thread_self ();
    g_queue_push_tail (&self->under_way, delivery);
  }
  return delivery;
}

/* The caller holds a reference to the owner, so this is not the last. */
static void
finish (GstNuEmitter *self, Delivery *delivery)
{
  g_queue_remove (&self->under_way, delivery);
  delivery_free (delivery);
  report_if_idle (self);
}

static gboolean
emit_on_context (gpointer data)
{
  g_autoptr (GstElement) owner = g_weak_ref_get (data);
  GstNuEmitter *self;
  Delivery *delivery;

  if (!owner)
    return G_SOURCE_REMOVE;
  self = g_object_get_data (G_OBJECT (owner), G_STRINGIFY (GstNuEmitter));

  GST_NU_HOLD (&self->lock);
  while (self->source == g_main_current_source () &&
      (delivery = begin (self, &self->posted))) {
    emit_unless_abandoned (self, delivery);
    finish (self, delivery);
  }
  if (self->source == g_main_current_source ())
    g_clear_pointer (&self->source, g_source_unref);
  return G_SOURCE_REMOVE;
}

static void
weak_ref_free (gpointer data)
{
  g_weak_ref_clear (data);
  g_free (data);
}

static void
wake_context (GstNuEmitter *self)
{
  GWeakRef *owner;

  if (self->source || !self->posted.length)
    return;
  owner = g_new (GWeakRef, 1);
  g_weak_ref_init (owner, self->owner);
  self->source = g_idle_source_new ();
  g_source_set_priority (self->source, G_PRIORITY_DEFAULT);
  g_source_set_callback (self->source, emit_on_context, owner, weak_ref_free);
  g_source_attach (self->source, self->context);
}

static void
forget_source (GstNuEmitter *self)
{
  if (self->source)
    g_source_destroy (self->source);
  g_clear_pointer (&self->source, g_source_unref);
}

static void
deliver (GstNuEmitter *self, Delivery *delivery)
{
  if (delivery->event)
    post (self, gst_message_ref (delivery->event));

  if (!self->context) {
    emit_unless_abandoned (self, delivery);
  } else if (delivery->event && !delivery->cancelled) {
    Delivery *signal = g_new0 (Delivery, 1);

    signal->event = gst_message_ref (delivery->event);
    g_queue_push_tail (&self->posted, signal);
    wake_context (self);
  }

  if (delivery->standard && !delivery->abandoned)
    post (self, g_steal_pointer (&delivery->standard));
}

static void
run (gpointer owner, gpointer data)
{
  GstNuEmitter *self = data;
  Delivery *delivery;

  g_mutex_lock (&self->lock);
  /* The context was taken away before it had these. */
  while (!self->context && (delivery = begin (self, &self->posted))) {
    emit_unless_abandoned (self, delivery);
    finish (self, delivery);
  }
  delivery = begin (self, &self->waiting);
  if (delivery) {
    deliver (self, delivery);
    finish (self, delivery);
  }
  g_mutex_unlock (&self->lock);
  gst_object_unref (owner);
}

static void
wake_thread (GstNuEmitter *self)
{
  if (!self->thread)
    self->thread = g_thread_pool_new (run, self, 1, TRUE, NULL);
  g_thread_pool_push (self->thread, gst_object_ref (self->owner), NULL);
}

GstNuEmitter *
gst_nu_emitter_new (GstElement *owner, void (*on_idle) (GstElement *owner))
{
  GstNuEmitter *self = g_new0 (GstNuEmitter, 1);

  self->owner = owner;
  self->on_idle = on_idle;
  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
  g_object_set_data (G_OBJECT (owner), G_STRINGIFY (GstNuEmitter), self);
  return self;
}

/* Whatever is queued keeps the owner alive, so nothing is. This may be the
 * emitter's own thread. */
void
gst_nu_emitter_free (GstNuEmitter *self)
{
  if (self->thread)
    g_thread_pool_free (self->thread, FALSE, FALSE);
  forget_source (self);
  g_clear_pointer (&self->context, g_main_context_unref);
  g_cond_clear (&self->changed);
  g_mutex_clear (&self->lock);
  g_free (self);
}

void
gst_nu_emitter_set_context (GstNuEmitter *self, GMainContext *context)
{
  GST_NU_HOLD (&self->lock);

  forget_source (self);
  g_clear_pointer (&self->context, g_main_context_unref);
  self->context = context ? g_main_context_ref (context) : NULL;
  if (context)
    wake_context (self);
  else if (self->posted.length)
    wake_thread (self);
}

GMainContext *
gst_nu_emitter_get_context (GstNuEmitter *self)
{
  GST_NU_HOLD (&self->lock);

  return self->context ? g_main_context_ref (self->context) : NULL;
}

void
gst_nu_emitter_push (
    GstNuEmitter *self, GstStructure *event, GstMessage *standard)
{
  GST_NU_HOLD (&self->lock);
  Delivery *delivery = g_new0 (Delivery, 1);

  if (event)
    delivery->event = gst_message_new_element (GST_OBJECT (self->owner), event);
  delivery->standard = standard;
  g_queue_push_tail (&self->waiting, delivery);
  wake_thread (self);
}

gboolean
gst_nu_emitter_is_idle (GstNuEmitter *self)
{
  GST_NU_HOLD (&self->lock);

  return !self->waiting.length && !self->posted.length &&
      !self->under_way.length;
}

void
gst_nu_emitter_cancel (GstNuEmitter *self)
{
  GST_NU_HOLD (&self->lock);

  g_queue_clear_full (&self->waiting, delivery_free);
  g_queue_clear_full (&self->posted, delivery_free);
  for (GList *link = self->under_way.head; link; link = link->next)
    ((Delivery *) link->data)->cancelled = TRUE;
  g_cond_broadcast (&self->changed);
}

static Delivery *
find_own_delivery (GstNuEmitter *self)
{
  for (GList *link = self->under_way.head; link; link = link->next) {
    if (((Delivery *) link->data)->thread == g_thread_self ())
      return link->data;
  }
  return NULL;
}

void
gst_nu_emitter_settle (GstNuEmitter *self)
{
  GST_NU_HOLD (&self->lock);
  gint64 deadline = g_get_monotonic_time () + PATIENCE;
  Delivery *own = find_own_delivery (self);

  /* A handler of `error` has reset the player: the bus still gets the error,
   * and before the reset returns. */
  if (own && own->cancelled && own->standard &&
      GST_MESSAGE_TYPE (own->standard) == GST_MESSAGE_ERROR)
    post (self, g_steal_pointer (&own->standard));

  while ((own ? self->under_way.length > 1
              : self->under_way.length || self->waiting.length) &&
      g_cond_wait_until (&self->changed, &self->lock, deadline))
    continue;

  for (GList *link = self->under_way.head; link; link = link->next) {
    Delivery *delivery = link->data;

    delivery->abandoned = delivery->cancelled;
  }
}
