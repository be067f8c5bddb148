# One plant. For another, replace "north" throughout. It needs a ConfigMap and a Secret: see docs/deploy.md.
apiVersion: v1
kind: Service
metadata:
  name: lotplan-north
  labels: &labels
    app.kubernetes.io/name: lotplan
    app.kubernetes.io/instance: north
spec:
  clusterIP: None
  selector: *labels
  ports:
    - name: page
      port: 8080
      targetPort: page
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: lotplan-north
  labels: &labels
    app.kubernetes.io/name: lotplan
    app.kubernetes.io/instance: north
spec:
  replicas: 1 # never more: each would have its own store, and release its own lots
  serviceName: lotplan-north
  selector:
    matchLabels: *labels
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would fill the environment with LOTPLAN_ variables
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: lotplan
      containers:
        - name: lotplan
          image: lotplan:0.1.0 # put your registry in front
          env:
            - name: LOTPLAN_MQTT__URL
              value: mqtt://mosquitto:1883 # your broker
            - name: LOTPLAN_MQTT__USERNAME
              value: north-planner
            - name: LOTPLAN_MQTT__PASSWORD
              valueFrom:
                secretKeyRef: { name: lotplan-north, key: mqtt-password }
            - name: LOTPLAN_WEB__LISTEN
              value: 0.0.0.0:8080
            - name: LOTPLAN_WEB__HOSTS
              value: lotplan-north # add the name of any ingress
            - name: LOTPLAN_WEB__TOKEN
              valueFrom:
                secretKeyRef: { name: lotplan-north, key: web-token }
          ports:
            - name: page
              containerPort: 8080
          startupProbe:
            httpGet: &alive { path: /healthz, port: page }
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: *alive
            periodSeconds: 20
            timeoutSeconds: 10
          # Not /readyz: that would hide the page just when it is needed, to upload a count or to see what is wrong.
          readinessProbe:
            httpGet: *alive
            timeoutSeconds: 10
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: config, mountPath: /etc/lotplan, readOnly: true }
            - { name: store, mountPath: /var/lib/lotplan }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: config
          configMap: { name: lotplan-north }
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: store
      spec:
        accessModes: [ReadWriteOnce] # a block device: SQLite's WAL does not work over NFS
        resources:
          requests: { storage: 10Gi }
